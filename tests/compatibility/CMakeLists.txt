# Python cannot load a driver that was built with a sanitizer, or for another CPU.
if(NOT SCORIA_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  add_test(NAME compatibility COMMAND Python3::Interpreter -B -m unittest
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(compatibility PROPERTIES
    ENVIRONMENT "SCORIA_BUILD=${PROJECT_BINARY_DIR};VK_XML=${SCORIA_VK_XML}")
endif()
