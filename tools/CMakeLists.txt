scoria_program(scoria-compile
  SOURCES
    compile/main.cpp
    compile/module_file.cpp
    compile/texture_words.cpp
  LINKS scoria_jit SPIRV-Headers::SPIRV-Headers)
target_compile_definitions(scoria-compile PRIVATE SCORIA_VERSION="${PROJECT_VERSION}")
