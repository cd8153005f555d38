// Child processes, for what a test cannot do to its own: other settings, exits and limits.
//
// A child runs the same test case again, which asks isChild() to learn its part:
//   if (isChild()) return draw();
//   CHECK(runChild({"SCORIA_THREADS=1"}) == ...);
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace test {

bool isChild();

/// Runs the current test case in a child, with NAME=value `settings` added to the environment.
/// Fails the test unless the child exits with status 0, and returns all that it printed.
std::string runChild(const std::vector<std::string>& settings = {});

/// For a test that runs wholly in a child: true in the parent, once the child has passed.
bool handedToChild(const std::vector<std::string>& settings = {});

/// Runs `work` in a forked child, and returns how the child ended: 0 if it exited cleanly.
int waitStatusOfFork(const std::function<void()>& work);

/// Passes a line from a child to its parent, which finds it with answerIn.
void answer(const std::string& line);
std::string answerIn(const std::string& output);

/// An empty folder that is removed with its content.
struct TemporaryFolder {
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  /// Those of its subfolders too.
  std::vector<std::string> files() const;

  std::string path;
};

std::string readFile(const std::string& path);
void writeFile(const std::string& path, const std::string& content);

/// A number from /proc/self/status, such as "Threads" or "VmRSS" (in KiB).
long processStatus(const std::string& field);
long openFileCount();

/// Sanitizers reserve vast address ranges and hold freed memory back, so limits on either and
/// measurements of either mean nothing under them.
bool isSanitized();

}  // namespace test
