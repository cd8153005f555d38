add_subdirectory(unit)
add_subdirectory(commands)
add_subdirectory(windows)
add_subdirectory(vulkan)
