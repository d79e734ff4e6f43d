"""BrainSeg on an MRML scene: the only code that touches nodes and VTK. It needs no Qt."""
