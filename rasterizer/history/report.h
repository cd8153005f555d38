// Prints a pixel's history. docs/tools.md describes both forms.
#pragma once

#include <string>

#include "common/settings.h"
#include "rasterizer/history/events.h"

namespace scoria::raster {

/// Writes one rendering's history in one piece, so that those of other queues cannot cut into it.
/// A file that cannot be written gets one warning in the log.
void writeReport(const RenderingHistory& history, const PixelSettings& settings);

std::string reportAsText(const RenderingHistory& history);
/// One line.
std::string reportAsJson(const RenderingHistory& history);

// What the two forms share. None of it depends on the application's locale.

/// An integer in full, and anything else in the fewest digits that tell it from every other float.
std::string exactText(double value);
/// "point", "line" or "triangle".
const char* kindOf(const PrimitiveEvent& event);
/// "vertex", "tessellation", "geometry" or "mesh".
const char* stageOf(const PrimitiveEvent& event);

struct OutcomeWords {
  /// For JSON, and for text.
  const char* key;
  const char* sentence;
};
OutcomeWords wordsFor(Outcome outcome);

}  // namespace scoria::raster
