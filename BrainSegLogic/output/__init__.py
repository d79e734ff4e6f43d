"""The files of an output folder, and the back ends that lay out a document."""
