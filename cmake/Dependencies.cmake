# Finds what Scoria is built on. Besides the packages' own targets it defines
#   scoria_llvm               LLVM's headers and the static libraries that a JIT for this CPU needs
#   SCORIA_VK_XML             the Vulkan registry that matches the headers
#   SCORIA_SPIRV_GRAMMAR_DIR  the folder of spirv.core.grammar.json and its companions

find_package(Threads REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_package(TBB 2021 REQUIRED)

find_package(VulkanHeaders 1.4.363 REQUIRED CONFIG)
get_target_property(vulkan_include Vulkan::Headers INTERFACE_INCLUDE_DIRECTORIES)
find_file(SCORIA_VK_XML vk.xml REQUIRED NO_DEFAULT_PATH
  PATHS ${vulkan_include}/../share/vulkan/registry)

find_package(SPIRV-Headers REQUIRED CONFIG)
get_target_property(spirv_include SPIRV-Headers::SPIRV-Headers INTERFACE_INCLUDE_DIRECTORIES)
find_path(SCORIA_SPIRV_GRAMMAR_DIR spirv.core.grammar.json REQUIRED NO_DEFAULT_PATH
  PATHS ${spirv_include}/spirv/unified1)

find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)
llvm_map_components_to_libnames(llvm_libraries orcjit passes native)
add_library(scoria_llvm INTERFACE)
target_include_directories(scoria_llvm SYSTEM INTERFACE ${LLVM_INCLUDE_DIRS})
target_link_libraries(scoria_llvm INTERFACE ${llvm_libraries})

if(SCORIA_BUILD_TESTS)
  find_package(Catch2 3 REQUIRED)
  find_program(SCORIA_GLSLANG NAMES glslang glslangValidator REQUIRED)
  # Programs link the loader by its versioned name, which needs no development package.
  find_library(SCORIA_VULKAN_LOADER NAMES libvulkan.so.1 REQUIRED)
  add_library(scoria_loader INTERFACE)
  target_link_libraries(scoria_loader INTERFACE Vulkan::Headers ${SCORIA_VULKAN_LOADER})
endif()
