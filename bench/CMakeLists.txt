scoria_program(scoria_bench
  SOURCES
    main.cpp
    measure.cpp
    scenes/assets.cpp
    scenes/data.cpp
    scenes/filters.cpp
    scenes/geometry.cpp
    scenes/large_shaders.cpp
    scenes/lighting.cpp
    scenes/pixels.cpp
    scenes/points_and_lines.cpp
    scenes/shadows.cpp
    scenes/sprites.cpp
    scenes/texture_kinds.cpp
  LINKS scoria_kit)

scoria_shaders(scoria_bench
  SOURCES
    shaders/billboard.vert
    shaders/bindless.frag
    shaders/blur.frag
    shaders/bokeh.frag
    shaders/cascade.vert
    shaders/cascaded.frag
    shaders/colored.frag
    shaders/colored.vert
    shaders/cutout.frag
    shaders/deferred.frag
    shaders/deinterlace.comp
    shaders/denoise.frag
    shaders/depth_only.vert
    shaders/fullscreen.vert
    shaders/gbuffer.frag
    shaders/glyph.frag
    shaders/glyph.vert
    shaders/layer.frag
    shaders/layers.frag
    shaders/lit.frag
    shaders/matrix.comp
    shaders/matrix.frag
    shaders/meshlets.mesh
    shaders/meshlets.task
    shaders/object.vert
    shaders/pbr.frag
    shaders/raymarch.frag
    shaders/reflective.frag
    shaders/separable_blur.comp
    shaders/shadow.vert
    shaders/shadowed.frag
    shaders/sky.frag
    shaders/smoke.frag
    shaders/terrain.tesc
    shaders/terrain.tese
    shaders/terrain.vert
    shaders/textured.frag
    shaders/tree_walk.frag
    shaders/video.frag
    shaders/volume.frag
    shaders/zeroed.comp
    shaders/zeroed_in_loop.comp
  DEPENDS
    shaders/brdf.glsl
    shaders/meshlets.glsl
    shaders/receiver.glsl
    shaders/view.glsl
    ${PROJECT_SOURCE_DIR}/examples/kit/meshlets.glsl
  OPTIONS -I${PROJECT_SOURCE_DIR})

# Rays have programs of their own, so that no other figure pays for loading Embree.
scoria_library(scoria_ray_scene OBJECT SOURCES main.cpp rays/scene.cpp LINKS scoria_kit)
scoria_program(scoria_ray_bench SOURCES rays/vulkan.cpp LINKS scoria_ray_scene)
scoria_shaders(scoria_ray_bench
  SOURCES rays/pipeline.rchit rays/pipeline.rgen rays/pipeline.rmiss rays/query.comp
  DEPENDS rays/mesh.glsl rays/paths.glsl
  OPTIONS -I${PROJECT_SOURCE_DIR})
add_dependencies(scoria_bench scoria_ray_bench)

find_library(SCORIA_EMBREE NAMES embree4 embree3)
if(SCORIA_EMBREE)
  scoria_program(scoria_embree_bench SOURCES rays/embree.cpp
    LINKS scoria_ray_scene TBB::tbb ${SCORIA_EMBREE})
  add_dependencies(scoria_bench scoria_embree_bench)
endif()

# The hand-written yardstick that run.py sets beside the scene `post`.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
  scoria_program(scoria_sampling_limit SOURCES sampling_limit.cpp LINKS Threads::Threads)
  target_compile_options(scoria_sampling_limit PRIVATE
    -O3 -march=x86-64-v3 -ffp-contract=fast -fno-strict-aliasing)
  add_dependencies(scoria_bench scoria_sampling_limit)
endif()
