"""BrainSeg on an MRML scene: the only code that touches nodes and VTK. It needs no Qt.

`interface` plans the jobs of `segmenting`, `cortex`, `changing`, `exporting`, `comparing` and
`edges`. A job is made on the main thread, computed on any thread, and written on the main thread.
"""
