"""The functions behind the names that `debugger` exports."""
