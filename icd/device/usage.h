// SCORIA_USAGE_FILE, from which `scoria-run --check` learns whether a program ran on the driver.
#pragma once

namespace scoria::icd {

enum class Milestone { Instance, Device, Submission };

/// Appends the milestone's name to the file, the first time that this process reaches it.
void noteUsage(Milestone milestone);

}  // namespace scoria::icd
