cmake_minimum_required(VERSION 3.20.6)

project(BrainSeg)

# example.org holds the place of the project's address. The Extensions Index reads these lines as
# text, so they must stay literal.
set(EXTENSION_HOMEPAGE "https://example.org/BrainSeg")
set(EXTENSION_CONTRIBUTORS "The BrainSeg developers")
set(EXTENSION_DESCRIPTION "Segments a brain MRI into tissues and structures in seconds.")
set(EXTENSION_ICONURL "https://example.org/BrainSeg/Resources/Icons/BrainSeg.png")
set(EXTENSION_SCREENSHOTURLS "https://example.org/BrainSeg/docs/images/slicer-structures.png")
set(EXTENSION_DEPENDS "NA")
set(EXTENSION_README_FILE "${CMAKE_CURRENT_SOURCE_DIR}/README.md")
set(EXTENSION_LICENSE_FILE "${CMAKE_CURRENT_SOURCE_DIR}/LICENSE")

find_package(Slicer REQUIRED)
include(${Slicer_USE_FILE})

add_subdirectory(BrainSegExtension)

# The whole package, and the manual. Slicer's macro keeps paths relative to the calling folder, so
# only from here do these files land beside the module.
file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" BrainSegLogic/*.py)
file(GLOB_RECURSE resources CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}"
  Resources/* docs/*.md docs/*.png)
list(FILTER resources EXCLUDE REGEX "/\\.")
slicerMacroBuildScriptedModule(NAME BrainSegLogic SCRIPTS ${scripts} RESOURCES ${resources})

include(${Slicer_EXTENSION_GENERATE_CONFIG})
include(${Slicer_EXTENSION_CPACK})
