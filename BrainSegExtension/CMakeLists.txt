file(GLOB_RECURSE panel CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" BrainSegPanel/*.py)
slicerMacroBuildScriptedModule(
  NAME BrainSegExtension
  SCRIPTS BrainSegExtension.py ${panel}
  WITH_GENERIC_TESTS
  )

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT BrainSegExtension.py SLICER_ARGS --no-main-window)
endif()
