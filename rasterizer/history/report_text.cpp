// A pixel's history for people to read.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "common/format.h"
#include "common/trace.h"
#include "rasterizer/history/report.h"

namespace scoria::raster {
namespace {

using std::string;
using std::to_string;

/// Six digits, but an integer in full.
string number(double value) {
  if (value == std::trunc(value)) return exactText(value);
  std::array<char, 32> digits{};
  char* const end = digits.data() + digits.size();
  return {digits.data(),
          std::to_chars(digits.data(), end, value, std::chars_format::general, 6).ptr};
}

template <typename Numbers>
string tuple(const Numbers& numbers) {
  string text;
  for (const double value : numbers) text += (text.empty() ? "" : ", ") + number(value);
  return numbers.size() == 1 ? text : "(" + text + ")";
}

string describe(const NamedValues& values) {
  string text;
  for (const auto& [name, components] : values) {
    text += (text.empty() ? "" : ", ") + name + " " + tuple(components);
  }
  return text;
}

/// A label is quoted as in JSON, so that one with a line break cannot pass for more of the report.
string describeLabels(const std::vector<string>& labels) {
  string text;
  for (const string& label : labels) text += (text.empty() ? " in " : " > ") + jsonString(label);
  return text;
}

/// Some text about each of some samples. Those that have the same are printed once, together.
class SampleTexts {
 public:
  void add(size_t sample, const string& text) {
    const auto same = std::ranges::find(groups_, text, &Group::text);
    if (same == groups_.end()) {
      groups_.push_back({"sample ", to_string(sample), text});
    } else {
      same->noun = "samples ";
      same->samples += ", " + to_string(sample);
    }
  }

  /// Each text comes after `lead`, and after its samples if those are to be named.
  string print(const string& lead, bool namesSamples) const {
    string all;
    for (const auto& [noun, samples, text] : groups_) {
      all += lead + (namesSamples ? noun + samples + ": " : "") + text;
    }
    return all;
  }

 private:
  struct Group {
    const char* noun;
    string samples;
    string text;
  };

  std::vector<Group> groups_;
};

string describe(const SampleFate& fate) {
  string text = wordsFor(fate.outcome).sentence;
  if (!fate.comparison.empty()) {
    text += ": " + fate.comparison + " is false";
  } else if (fate.depth) {
    text += ", at depth " + number(*fate.depth);
  }
  if (!fate.isShaded && fate.depth) text += "; not shaded";
  text += "\n";
  if (!fate.outputs.empty()) text += "      shader  " + describe(fate.outputs) + "\n";
  // A sample that fails may still change the stencil, and one that terminates the depth.
  if (!fate.before.empty() &&
      (fate.outcome == Outcome::Passed || describe(fate.before) != describe(fate.after))) {
    text +=
        "      before  " + describe(fate.before) + "\n      after   " + describe(fate.after) + "\n";
  }
  return text;
}

string describe(const Fragment& fragment, bool isTriangle, bool isMultisampled) {
  string text = "    ";
  if (isTriangle) text += fragment.isFrontFacing ? "front face, " : "back face, ";
  const string weights = tuple(fragment.barycentrics);
  const string noPerspective = tuple(fragment.noPerspective);
  text += "barycentrics " + weights;
  if (noPerspective != weights) text += ", without perspective " + noPerspective;
  SampleTexts texts;
  for (const SampleFate& fate : fragment.samples) texts.add(fate.sample, describe(fate));
  return text + "\n" + texts.print("    ", isMultisampled || fragment.samples.back().sample != 0);
}

string describe(const PrimitiveEvent& event, const string& where, bool isMultisampled) {
  string text = "  draw " + to_string(event.draw) + where + ": " + kindOf(event) + " " +
                to_string(event.primitive);
  if (event.instance) text += " of instance " + to_string(*event.instance);
  if (event.meshGroup) text += " of mesh workgroup " + tuple(*event.meshGroup);
  if (event.taskGroup) text += " of task workgroup " + tuple(*event.taskGroup);
  if (!event.vertices[0].index) text += string(", from the ") + stageOf(event) + " stage";
  text += "\n";
  if (!event.fragmentShader.empty()) text += "    " + event.fragmentShader + "\n";
  for (size_t corner = 0; corner < event.vertices.size(); ++corner) {
    const auto& [index, clipPosition] = event.vertices[corner];
    text += "    vertex " + (index ? to_string(*index) + " " : "") + "at " + tuple(clipPosition) +
            (corner == event.provokingCorner ? ", provoking\n" : "\n");
  }
  for (const Fragment& fragment : event.fragments) {
    text += describe(fragment, event.vertices.size() == 3, isMultisampled);
  }
  return text;
}

string describeSamples(const string& lead, const std::vector<NamedValues>& bySample) {
  SampleTexts texts;
  for (size_t sample = 0; sample < bySample.size(); ++sample) {
    texts.add(sample, describe(bySample[sample]) + "\n");
  }
  return bySample.size() > 1 ? texts.print(lead + ", ", true) : texts.print(lead + ": ", false);
}

}  // namespace

std::string reportAsText(const RenderingHistory& history) {
  string text = "pixel " + tuple(std::array{history.pixel.x, history.pixel.y}) + ", frame " +
                to_string(history.frame) + ", rendering " + to_string(history.rendering) +
                describeLabels(history.labels);
  if (!history.holdsPixel) {
    const auto [offset, extent] = history.area;
    return text + ": outside its area of " + to_string(extent.width) + "x" +
           to_string(extent.height) + " at " + tuple(std::array{offset.x, offset.y}) + "\n";
  }
  text += "\n";
  bool isMultisampled = false;
  for (const auto& [name, format, samples, isCleared] : history.attachments) {
    text += "  " + name + " is " + formatInfo(format).name +
            (samples > 1 ? ", " + to_string(samples) + " samples" : "") +
            (isCleared ? ", cleared\n" : ", not cleared\n");
    isMultisampled |= samples > 1;
  }
  const auto inLayer = [&](uint32_t layer) {
    return history.isLayered ? ", layer " + to_string(layer) : "";
  };
  for (const LayerValues& values : history.layers) {
    text += describeSamples("  start" + inLayer(values.layer), values.start);
  }
  for (const Event& event : history.events) {
    const string where = describeLabels(event.labels) + inLayer(event.layer);
    if (const auto* clear = std::get_if<ClearEvent>(&event.what)) {
      text += "  clear" + where + ": " + describe(NamedValues{clear->value}) + "\n";
    } else {
      text += describe(std::get<PrimitiveEvent>(event.what), where, isMultisampled);
    }
  }
  if (history.events.empty()) text += "  no primitive covers the pixel\n";
  for (const LayerValues& values : history.layers) {
    text += describeSamples("  end" + inLayer(values.layer), values.end);
    if (values.resolved.empty()) continue;
    text += "  resolved" + inLayer(values.layer) + ": " + describe(values.resolved) + "\n";
  }
  return text;
}

}  // namespace scoria::raster
