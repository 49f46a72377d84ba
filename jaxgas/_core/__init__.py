"""What every model shares: domains, parameter pytrees, the calling convention, the free gas."""
