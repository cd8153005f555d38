// scoria-compile: shows a stage of the compiler's work on a shader.

#include <getopt.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "spirv_jit/listing.h"
#include "tools/compile/module_file.h"
#include "tools/compile/texture_words.h"

namespace scoria::tools {
namespace {

constexpr const char* kUsage = R"(Usage: scoria-compile [OPTION...] SHADER.spv
Prints what Scoria's compiler makes of a SPIR-V module; - reads standard input.

  --emit ir|llvm|asm  Scoria's IR after its passes (default), LLVM IR, or assembly
  --after PASS        the IR after a pass first runs. "translate" is before any pass, and
                      "all" is after each that changes something
  --texture WORDS     not the shader, but the image routines that it calls for such a texture:
                      a format, then any of linear, clamp, mipmaps and anisotropic, with commas
  --entry NAME        the entry point, if the module has several
  --stage STAGE       its stage: vert, tesc, tese, geom, frag, comp, task or mesh
  --help              print this text
  --version           print Scoria's version

SCORIA_ISA=avx512|avx2|baseline caps the instructions used.
)";

struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Options {
  std::string path;
  jit::Listing listing = jit::Listing::Ir;
  std::string after;
  std::optional<Texture> texture;
  std::string entry;
  std::string stage;
};

jit::Listing parseListing(std::string_view word) {
  if (word == "ir") return jit::Listing::Ir;
  if (word == "llvm") return jit::Listing::Llvm;
  if (word == "asm") return jit::Listing::Assembly;
  throw UsageError("--emit takes ir, llvm or asm, not '" + std::string(word) + "'");
}

/// None if the command has already done all that was asked.
std::optional<Options> parseOptions(int count, char** arguments) try {
  static constexpr auto kOptions =
      std::to_array<option>({{"emit", required_argument, nullptr, 'e'},
                             {"after", required_argument, nullptr, 'a'},
                             {"texture", required_argument, nullptr, 't'},
                             {"entry", required_argument, nullptr, 'n'},
                             {"stage", required_argument, nullptr, 's'},
                             {"help", no_argument, nullptr, 'h'},
                             {"version", no_argument, nullptr, 'v'},
                             {}});
  Options options;
  while (true) {
    switch (getopt_long(count, arguments, ":h", kOptions.data(), nullptr)) {
      case 'e': options.listing = parseListing(optarg); break;
      case 'a': options.after = optarg; break;
      case 't': options.texture = parseTexture(optarg); break;
      case 'n': options.entry = optarg; break;
      case 's': options.stage = optarg; break;
      case 'h': std::fputs(kUsage, stdout); return std::nullopt;
      case 'v': std::puts("scoria-compile " SCORIA_VERSION); return std::nullopt;
      case ':': throw UsageError(std::string(arguments[optind - 1]) + " needs a value");
      case '?': throw UsageError("unknown option '" + std::string(arguments[optind - 1]) + "'");
      default:
        if (optind + 1 != count) throw UsageError("name one SPIR-V file");
        if (!options.after.empty() && options.listing != jit::Listing::Ir) {
          throw UsageError("--after shows only Scoria's IR, and so takes no other --emit");
        }
        options.path = arguments[optind];
        return options;
    }
  }
} catch (const std::invalid_argument& error) {
  throw UsageError(error.what());
}

const EntryPoint& chooseEntryPoint(const ModuleFile& module, const Options& options) {
  std::vector<const EntryPoint*> matches;
  std::string all;
  for (const EntryPoint& each : module.entryPoints) {
    all += "\n  --entry " + each.name + " --stage " + std::string(each.stageName);
    if ((options.entry.empty() || options.entry == each.name) &&
        (options.stage.empty() || options.stage == each.stageName)) {
      matches.push_back(&each);
    }
  }
  if (all.empty()) throw std::runtime_error("it has no entry point of a stage that Scoria runs");
  if (matches.size() != 1) throw std::runtime_error("choose one of its entry points:" + all);
  return *matches.front();
}

/// Picks what --after asks for, from the IR after each pass.
class PassPicker {
 public:
  explicit PassPicker(std::string wanted) : wanted_(std::move(wanted)) {}

  void hear(std::string_view pass, const std::string& ir) {
    // Each image routine starts anew.
    if (pass == "translate") hasPicked_ = false;
    if (std::ranges::count(passes_, pass) == 0) passes_.emplace_back(pass);
    if (wanted_ == "all" && ir != previous_) {
      text_ += "; after " + std::string(pass) + "\n" + ir;
      previous_ = ir;
    } else if (pass == wanted_ && !hasPicked_) {
      text_ += ir;
      hasPicked_ = true;
    }
  }

  /// Throws if the pass never ran.
  std::string text() const {
    if (!text_.empty()) return text_;
    std::string all;
    for (const std::string& pass : passes_) all += "\n  --after " + pass;
    throw std::runtime_error("no pass named '" + wanted_ + "' runs on it. These do:" + all);
  }

 private:
  std::string wanted_;
  std::vector<std::string> passes_;
  std::string previous_;
  bool hasPicked_ = false;
  std::string text_;
};

std::string list(const jit::ShaderSource& source, const Options& options,
                 const jit::PassListener& listener) {
  if (!options.texture) return jit::listShader(source, options.listing, listener);
  std::string text = jit::listImageRoutines(source, options.texture->view, options.texture->sampler,
                                            options.listing, listener);
  if (text.empty()) throw std::runtime_error("it calls no image routine for a binding of a set");
  return text;
}

std::string listFile(const Options& options) try {
  const ModuleFile module = readModuleFile(options.path);
  const EntryPoint& entry = chooseEntryPoint(module, options);
  const jit::ShaderSource source = {.spirv = module.words,
                                    .entryPoint = entry.name,
                                    .stage = entry.stage,
                                    .bindings = module.bindings};
  if (options.after.empty()) return list(source, options, {});
  PassPicker picker(options.after);
  list(source, options,
       [&](std::string_view pass, const std::string& ir) { picker.hear(pass, ir); });
  return picker.text();
} catch (const std::runtime_error& error) {
  throw std::runtime_error(options.path + ": " + error.what());
}

}  // namespace
}  // namespace scoria::tools

int main(int count, char** arguments) try {
  const auto options = scoria::tools::parseOptions(count, arguments);
  if (options) std::fputs(scoria::tools::listFile(*options).c_str(), stdout);
  if (std::fflush(stdout) != 0 || std::ferror(stdout)) throw std::runtime_error("cannot write");
  return 0;
} catch (const scoria::tools::UsageError& error) {
  std::fprintf(stderr, "scoria-compile: %s; try --help\n", error.what());
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "scoria-compile: %s\n", error.what());
  return 1;
}
