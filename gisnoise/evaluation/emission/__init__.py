"""What vehicles, viaducts and tunnel portals radiate."""
