// A small Vulkan 1.3 kit for the example, the benchmark and the tests. It knows nothing of Scoria
// and runs on any driver. To stay small it makes three choices:
//   - the Device owns every object made through the kit, so handles are plain values;
//   - every buffer is mapped, and every image stays in the general layout;
//   - a call that fails throws kit::Error.
#pragma once

#include "examples/kit/commands.h"
#include "examples/kit/descriptors.h"
#include "examples/kit/device.h"
#include "examples/kit/maths.h"
#include "examples/kit/pipeline.h"
#include "examples/kit/resources.h"
