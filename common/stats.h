// What SCORIA_DEBUG=stats prints at exit: frame times, the time in each
// TraceScope, and counters. Any thread may call anything here. Names are literals.
#pragma once

#include <chrono>
#include <cstdint>

namespace scoria {

/// The functions below do nothing unless this is true. They take a lock when it is.
bool keepingStats();

void countEvent(const char* name, uint64_t times = 1);
void countTime(const char* name, std::chrono::nanoseconds time);
/// Marks the moment when a frame is presented.
void countFrame();

}  // namespace scoria
