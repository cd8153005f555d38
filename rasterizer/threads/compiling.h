// Gets shaders their first code, on all the threads.
#pragma once

#include "rasterizer/threads/workers.h"
#include "spirv_jit/shader.h"

namespace scoria::raster {

/// For a shader that a command will soon need.
inline void compileInBackground(const jit::Shader& shader, Workers& workers) {
  if (shader.isCompiled()) return;
  workers.inBackground([wanted = shader.weak_from_this()] {
    if (const auto alive = wanted.lock()) alive->tryCompile();
  });
}

/// While another thread compiles this shader, the caller compiles those that wait for a thread.
inline void compileOrHelp(const jit::Shader& shader, Workers& workers) {
  while (!shader.tryCompile()) {
    if (!workers.helpInBackground()) return shader.compile();
  }
}

}  // namespace scoria::raster
