# Checks that the docs are current: their listings, their paths and their links.
set(environment
  SCORIA_BUILD=${PROJECT_BINARY_DIR} GLSLANG=${SCORIA_GLSLANG} COMPILER_ID=${CMAKE_CXX_COMPILER_ID})

add_test(NAME docs COMMAND Python3::Interpreter -B -m unittest
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(docs PROPERTIES ENVIRONMENT "${environment}")

add_custom_target(refresh_listings
  COMMAND ${CMAKE_COMMAND} -E env ${environment} ${Python3_EXECUTABLE} -B listings.py
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  VERBATIM)
add_dependencies(refresh_listings scoria-compile)
