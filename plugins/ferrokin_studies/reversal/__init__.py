"""The Preisach density from first-order reversal curves, simulated or measured."""
