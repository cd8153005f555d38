option(SCORIA_FUZZ "Link the libFuzzer targets, and instrument the shader compiler for them" OFF)

scoria_library(scoria_fuzz_support
  SOURCES
    mutator.cpp
    ray_scene.cpp
    runner.cpp
    seeds.cpp
  LINKS scoria_rasterizer
  PRIVATE_LINKS SPIRV-Headers::SPIRV-Headers)
scoria_shaders(scoria_fuzz_support
  SOURCES
    seeds/calls.frag
    seeds/control.comp
    seeds/feedback.vert
    seeds/inputs.frag
    seeds/matrices.comp
    seeds/meshlets.mesh
    seeds/meshlets.task
    seeds/numbers.comp
    seeds/patch.tesc
    seeds/patch.tese
    seeds/pointers.comp
    seeds/rays.comp
    seeds/rays.rahit
    seeds/rays.rchit
    seeds/rays.rgen
    seeds/rays.rint
    seeds/streams.geom
    seeds/textures.frag)

scoria_test(scoria_damage_tests SOURCES damage_test.cpp LINKS scoria_fuzz_support)

set(sanitizers ${SCORIA_SANITIZER_address})

# Without SCORIA_FUZZ a fuzzer is compiled but not linked, which keeps its source in working order.
function(scoria_fuzzer target source)
  if(SCORIA_FUZZ)
    scoria_program(${target} SOURCES ${source} LINKS scoria_fuzz_support)
    target_link_options(${target} PRIVATE -fsanitize=fuzzer ${sanitizers})
  else()
    scoria_library(${target} OBJECT SOURCES ${source} LINKS scoria_fuzz_support)
  endif()
  target_compile_definitions(${target} PRIVATE ${ARGN})
endfunction()

scoria_fuzzer(scoria_fuzz_translate spirv_fuzzer.cpp)
scoria_fuzzer(scoria_fuzz_compile spirv_fuzzer.cpp SCORIA_FUZZ_COMPILE)
scoria_fuzzer(scoria_fuzz_cache cache_fuzzer.cpp)

if(SCORIA_FUZZ)
  # The code that shares LLVM's headers is another target, and like LLVM is not instrumented.
  get_target_property(sources scoria_jit SOURCES)
  # Nor are the routines, which no SPIR-V reaches.
  list(FILTER sources EXCLUDE REGEX "^routines/(image/|blend|color|t|vertex)")
  list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/spirv_jit/)
  set_property(SOURCE ${sources} TARGET_DIRECTORY scoria_jit APPEND PROPERTY
    COMPILE_OPTIONS -O1 -D_GLIBCXX_ASSERTIONS -fsanitize=fuzzer-no-link ${sanitizers})
endif()
