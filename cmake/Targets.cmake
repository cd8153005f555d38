# The kinds of target that Scoria's folders declare.

# scoria_expose_folder(<target> <PUBLIC|PRIVATE> <folder>)
#
# Lets the target include "<folder>/...". The include directory holds a link to that one top-level
# folder, so a layer sees only itself and what it links, and a wrong-way include fails to build.
function(scoria_expose_folder target scope folder)
  set(directory ${PROJECT_BINARY_DIR}/include/${folder})
  file(MAKE_DIRECTORY ${directory})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${directory}/${folder} SYMBOLIC)
  target_include_directories(${target} ${scope} ${directory})
endfunction()

# The top-level folder of the CMakeLists.txt being read, unless the caller named one.
function(scoria_default_folder variable)
  if(NOT ${variable})
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
    string(REGEX REPLACE "/.*" "" folder ${path})
    set(${variable} ${folder} PARENT_SCOPE)
  endif()
endfunction()

# scoria_library(<target> [SHARED|OBJECT] [FOLDER <folder>] SOURCES <file>...
#                [LINKS <target>...] [PRIVATE_LINKS <target>...])
#
# A static library unless told otherwise. Its users also see the headers of its LINKS.
function(scoria_library target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "SHARED;OBJECT" "FOLDER" "SOURCES;LINKS;PRIVATE_LINKS")
  set(kind STATIC)
  if(arg_SHARED)
    set(kind SHARED)
  elseif(arg_OBJECT)
    set(kind OBJECT)
  endif()
  scoria_default_folder(arg_FOLDER)
  add_library(${target} ${kind} ${arg_SOURCES})
  scoria_expose_folder(${target} PUBLIC ${arg_FOLDER})
  target_link_libraries(${target} PUBLIC ${arg_LINKS} PRIVATE ${arg_PRIVATE_LINKS})
endfunction()

# scoria_program(<target> SOURCES <file>... [LINKS <target>...])
#
# An executable at the top of the build folder.
function(scoria_program target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "FOLDER" "SOURCES;LINKS")
  scoria_default_folder(arg_FOLDER)
  add_executable(${target} ${arg_SOURCES})
  scoria_expose_folder(${target} PRIVATE ${arg_FOLDER})
  target_link_libraries(${target} PRIVATE ${arg_LINKS})
endfunction()

# Makes a program use the libraries under SCORIA_TEST_RUNTIME, the C library too if it is there.
function(scoria_use_test_runtime target)
  set(libraries ${SCORIA_TEST_RUNTIME}/usr/lib/${CMAKE_LIBRARY_ARCHITECTURE})
  # Unlike DT_RUNPATH, the older DT_RPATH also serves the libraries that the program loads.
  target_link_options(${target} PRIVATE LINKER:--disable-new-dtags,-rpath,${libraries})
  file(GLOB dynamic_linker ${libraries}/ld-linux*.so.?)
  if(dynamic_linker)
    target_link_options(${target} PRIVATE LINKER:--dynamic-linker=${dynamic_linker})
  endif()
endfunction()

# scoria_test(<target> SOURCES <file>... [LINKS <target>...])
#
# A Catch2 program that CTest runs, in two halves, on the driver just built. Tests spend their time
# in the driver, so they are not optimised, which makes them much quicker to compile.
function(scoria_test target)
  scoria_program(${target} ${ARGN})
  target_link_libraries(${target} PRIVATE Catch2::Catch2WithMain)
  target_compile_options(${target} PRIVATE -O0)
  set(environment VK_DRIVER_FILES=${PROJECT_BINARY_DIR}/scoria_icd.json
                  SCORIA_CACHE=${PROJECT_BINARY_DIR}/shader_cache)
  if(SCORIA_SANITIZE STREQUAL "thread")
    # Some tests start threads in a forked child.
    list(APPEND environment TSAN_OPTIONS=die_after_fork=0)
  endif()
  if(SCORIA_TEST_RUNTIME)
    scoria_use_test_runtime(${target})
    list(APPEND environment VK_LAYER_PATH=${SCORIA_TEST_RUNTIME}/usr/share/vulkan/explicit_layer.d)
  endif()
  foreach(half 0 1)
    add_test(NAME ${target}.${half}
      COMMAND ${target} --shard-count 2 --shard-index ${half} --order decl)
    set_tests_properties(${target}.${half} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
  endforeach()
endfunction()
