add_subdirectory(unit)
add_subdirectory(commands)
add_subdirectory(vulkan)
