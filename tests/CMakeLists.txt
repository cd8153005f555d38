add_subdirectory(fuzz)
add_subdirectory(unit)
add_subdirectory(commands)
add_subdirectory(vulkan)
