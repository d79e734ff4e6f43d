"""The results as DICOM objects, in the study of their scan. Only this folder needs highdicom."""
