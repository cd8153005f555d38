scoria_program(scoria_bench
  SOURCES
    main.cpp
    measure.cpp
    scenes/assets.cpp
    scenes/data.cpp
    scenes/geometry.cpp
    scenes/lighting.cpp
    scenes/pixels.cpp
  LINKS scoria_kit)

scoria_shaders(scoria_bench
  SOURCES
    shaders/blur.frag
    shaders/deferred.frag
    shaders/fullscreen.vert
    shaders/gbuffer.frag
    shaders/layer.frag
    shaders/lit.frag
    shaders/matrix.comp
    shaders/matrix.frag
    shaders/meshlets.mesh
    shaders/meshlets.task
    shaders/object.vert
    shaders/pbr.frag
    shaders/raymarch.frag
    shaders/shadow.vert
    shaders/terrain.tesc
    shaders/terrain.tese
    shaders/terrain.vert
    shaders/textured.frag
  DEPENDS
    shaders/brdf.glsl
    shaders/meshlets.glsl
    shaders/view.glsl
    ${PROJECT_SOURCE_DIR}/examples/kit/meshlets.glsl
  OPTIONS -I${PROJECT_SOURCE_DIR})
