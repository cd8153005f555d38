find_package(PNG REQUIRED)

scoria_library(scoria_kit
  SOURCES
    kit/acceleration.cpp
    kit/commands.cpp
    kit/descriptors.cpp
    kit/device.cpp
    kit/maths.cpp
    kit/mesh.cpp
    kit/meshlets.cpp
    kit/picture.cpp
    kit/pipeline.cpp
    kit/ray_pipeline.cpp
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

scoria_program(scoria_path_tracer
  SOURCES
    demo/models.cpp
    path_tracer/main.cpp
  LINKS scoria_kit)

scoria_shaders(scoria_path_tracer
  SOURCES
    path_tracer/ball.rchit
    path_tracer/ball.rint
    path_tracer/ground.rchit
    path_tracer/knot.rchit
    path_tracer/path.rgen
    path_tracer/shadow.rmiss
    path_tracer/sky.rmiss
  DEPENDS path_tracer/surface.glsl
  OPTIONS -I${PROJECT_SOURCE_DIR})
