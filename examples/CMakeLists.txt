find_package(PNG REQUIRED)

scoria_library(scoria_kit
  SOURCES
    kit/commands.cpp
    kit/descriptors.cpp
    kit/device.cpp
    kit/maths.cpp
    kit/mesh.cpp
    kit/meshlets.cpp
    kit/picture.cpp
    kit/pipeline.cpp
    kit/resources.cpp
  LINKS scoria_loader
  PRIVATE_LINKS PNG::PNG)
# The kit's own time is noise beside the driver's, and this halves its compile time.
target_compile_options(scoria_kit PRIVATE -O1)

scoria_program(scoria_demo
  SOURCES
    demo/main.cpp
    demo/models.cpp
  LINKS scoria_kit)

scoria_shaders(scoria_demo
  SOURCES
    demo/cull.task
    demo/facet.frag
    demo/meshlet.mesh
    demo/shadow.frag
    demo/sky.frag
    demo/sky.vert
  DEPENDS demo/scene.glsl kit/meshlets.glsl
  OPTIONS -I${PROJECT_SOURCE_DIR})
