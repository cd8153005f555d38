#include "tests/vulkan/support/process.h"

#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <catch2/catch_test_macros.hpp>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace test {
namespace {

namespace fs = std::filesystem;

constexpr const char* kChildVariable = "SCORIA_TEST_CHILD";
constexpr std::string_view kAnswerMark = "answer: ";

std::string quoted(const std::string& text) {
  std::string result = "'";
  for (const char c : text) result += c == '\'' ? "'\\''" : std::string(1, c);
  return result + "' ";
}

/// The current test case's name as a Catch2 filter, in which a comma would mean "or".
std::string currentTestFilter() {
  std::string filter;
  for (const char c : Catch::getResultCapture().getCurrentTestName()) {
    filter += c == ',' ? "\\," : std::string(1, c);
  }
  return filter;
}

}  // namespace

bool isChild() { return std::getenv(kChildVariable) != nullptr; }

std::string runChild(const std::vector<std::string>& settings) {
  // A child that hangs is a failure, not a test run that never ends.
  std::string command = std::string("timeout 800 env ") + kChildVariable + "=1 ";
  for (const std::string& setting : settings) command += quoted(setting);
  if (const char* emulator = std::getenv("SCORIA_TEST_EMULATOR")) command += quoted(emulator);
  command += quoted(fs::read_symlink("/proc/self/exe")) + quoted(currentTestFilter()) + "2>&1";

  FILE* pipe = popen(command.c_str(), "r");
  REQUIRE(pipe != nullptr);
  std::string output;
  for (int c = 0; (c = std::fgetc(pipe)) != EOF;) output += static_cast<char>(c);
  const int waitStatus = pclose(pipe);
  INFO(command << '\n' << output);
  REQUIRE(waitStatus == 0);
  return output;
}

bool handedToChild(const std::vector<std::string>& settings) {
  if (!isChild()) runChild(settings);
  return !isChild();
}

int waitStatusOfFork(const std::function<void()>& work) {
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    try {
      work();
    } catch (const std::exception&) {
      _exit(1);
    }
    _exit(0);
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

void answer(const std::string& line) {
  std::printf("\n%s%s\n", std::string(kAnswerMark).c_str(), line.c_str());
  std::fflush(stdout);
}

std::string answerIn(const std::string& output) {
  const size_t mark = output.find(kAnswerMark);
  INFO(output);
  REQUIRE(mark != std::string::npos);
  const size_t start = mark + kAnswerMark.size();
  return output.substr(start, output.find('\n', start) - start);
}

TemporaryFolder::TemporaryFolder() : path(fs::temp_directory_path() / "scoria-test-XXXXXX") {
  REQUIRE(mkdtemp(path.data()) != nullptr);
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path, ignored);
}

std::vector<std::string> TemporaryFolder::files() const {
  std::vector<std::string> paths;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(path)) {
    if (entry.is_regular_file()) paths.push_back(entry.path());
  }
  return paths;
}

std::string readFile(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

void writeFile(const std::string& path, const std::string& content) {
  std::ofstream(path, std::ios::binary) << content;
}

long processStatus(const std::string& field) {
  const std::string status = readFile("/proc/self/status");
  return std::stol(status.substr(status.find('\n' + field + ':') + field.size() + 2));
}

long openFileCount() { return std::distance(fs::directory_iterator("/proc/self/fd"), {}); }

bool isSanitized() { return dlsym(RTLD_DEFAULT, "__sanitizer_get_heap_size") != nullptr; }

}  // namespace test
