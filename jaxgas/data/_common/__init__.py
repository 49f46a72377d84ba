"""What every stage of reading speaks: names, numbers, options, and the values handed on."""
