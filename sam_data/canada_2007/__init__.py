"""Canada in 2007: 17 sectors by 11 regions. README.md gives the provenance."""
