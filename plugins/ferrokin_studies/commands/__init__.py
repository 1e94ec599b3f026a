"""One module a command. Each imports only typer and the standard library until it is called."""
