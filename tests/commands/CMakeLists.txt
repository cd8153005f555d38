# Tests of the programs that are run from a shell.
set(unittest Python3::Interpreter -B -m unittest)

add_test(NAME commands COMMAND ${unittest} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(commands PROPERTIES
  ENVIRONMENT "SCORIA_BUILD=${PROJECT_BINARY_DIR};GLSLANG=${SCORIA_GLSLANG};SCORIA_CACHE=off")

add_test(NAME cts_runner COMMAND ${unittest} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/cts_runs)
