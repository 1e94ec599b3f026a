"""What is worked out from every stored run: loops, PUND charges, the switching current and the domain under a tip."""
