"""Phase retrieval: one SDP for intensities, from coded diffraction or from a microscope."""
