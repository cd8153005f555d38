// A node starts with one child, and splits its largest until it has eight or all are leaves.
//
// Near the root, all threads share each split. Below, each subtree is one job with nodes of its
// own, which are appended in order afterwards. So the bytes are the same at any thread count.
#include "rays/tree.h"

#include <algorithm>
#include <bit>

namespace scoria::rays {
namespace {

constexpr uint32_t kSubtrees = 32;
constexpr uint32_t kMinSubtreePrimitives = 4096;
constexpr uint32_t kMaxSubtreePrimitives = 65536;

uint32_t leafSizeOf(ChildKind leafKind) {
  return leafKind == ChildKind::Triangles ? kMaxLeafTriangles : 1;
}

/// Notes that the child at `place` has become two, of which the upper one is at `newPlace`. Along
/// +x, say, a split in x turns the order (2, 0, 1) into (2, 3, 0, 1): the upper half is farther.
void insertInOrders(Topology& node, uint32_t place, uint32_t newPlace, uint32_t axis) {
  for (uint32_t octant = 0; uint32_t& order : node.orders) {
    // The lowest digit that equals `place`, by the trick that finds a zero byte in a word.
    constexpr uint32_t kOnes = 0x1111'1111;
    const uint32_t differences = order ^ place * kOnes;
    const uint32_t digit = std::countr_zero((differences - kOnes) & ~differences & 8 * kOnes) / 4;
    const uint32_t shift = 4 * (digit + (octant++ >> axis & 1));
    const uint32_t before = order & ((1u << shift) - 1);
    order = before | newPlace << shift | (order - before) << 4;
  }
}

class TreeBuilder {
 public:
  /// A subtree that waits for a job of its own.
  struct Subtree {
    Range range;
    uint32_t depth;
    uint32_t parent;
    uint32_t place;
  };

  TreeBuilder(ChildKind leafKind, const std::function<void(const Range&)>& writeLeaf)
      : leafKind_(leafKind), leafSize_(leafSizeOf(leafKind)), writeLeaf_(writeLeaf) {}

  /// From now on it splits with `jobs`, and leaves ranges of up to `primitives` in `subtrees`.
  void shareWork(const RunJobs& jobs, uint32_t primitives) {
    jobs_ = &jobs;
    subtreePrimitives_ = primitives;
  }

  Child addNode(const Range& range, uint32_t depth) {
    Topology node{};
    std::array<Range, kNodeWidth> children = {range};
    const uint32_t count = range.count == 0 ? 0 : splitChildren(node, children, depth);
    for (uint32_t place = count; place < kNodeWidth; ++place) {
      node.children[place] = Child::of(ChildKind::Nothing);
      for (uint32_t& order : node.orders) order |= place << 4 * place;
    }
    const auto index = static_cast<uint32_t>(nodes.size());
    nodes.emplace_back();
    for (uint32_t place = 0; place < count; ++place) {
      const Range& child = children[place];
      if (child.count <= leafSize_) {
        writeLeaf_(child);
        node.children[place] = Child::of(leafKind_, child.first);
      } else if (child.count <= subtreePrimitives_) {
        subtrees.push_back({child, depth + 1, index, place});
      } else {
        node.children[place] = addNode(child, depth + 1);
      }
    }
    nodes[index] = node;
    return nodeAt(index);
  }

  Child nodeAt(uint32_t index) const {
    return Child::of(leafKind_ == ChildKind::Instance ? ChildKind::TopNode : ChildKind::BottomNode,
                     index);
  }

  std::vector<Topology> nodes;
  std::vector<Subtree> subtrees;

 private:
  /// Whether only even splits from here on still fit in kMaxTreeDepth. Each level of those divides
  /// the leaves by eight, which is three bits.
  bool mustBalance(const Range& range, uint32_t depth) const {
    const auto bits = static_cast<uint32_t>(std::bit_width((range.count - 1) / leafSize_));
    return depth + (bits + 2) / 3 >= kMaxTreeDepth;
  }

  uint32_t splitChildren(Topology& node, std::array<Range, kNodeWidth>& children, uint32_t depth) {
    const bool balances = mustBalance(children[0], depth);
    const auto sizeOf = [&](const Range& child) {
      if (child.count <= leafSize_) return -1.0;
      return balances ? child.count : double{child.bounds.area()};
    };
    std::array<double, kNodeWidth> sizes = {sizeOf(children[0])};
    for (uint32_t count = 1; count < kNodeWidth; ++count) {
      const auto place = static_cast<uint32_t>(
          std::max_element(sizes.begin(), sizes.begin() + count) - sizes.begin());
      if (sizes[place] < 0) return count;
      const Split split = balances ? splitAtMedian(children[place])
                                   : splitByArea(children[place], leafSize_, jobs_);
      sizes[place] = sizeOf(children[place] = split.halves[0]);
      sizes[count] = sizeOf(children[count] = split.halves[1]);
      insertInOrders(node, place, count, split.axis);
    }
    return kNodeWidth;
  }

  ChildKind leafKind_;
  uint32_t leafSize_;
  const std::function<void(const Range&)>& writeLeaf_;
  const RunJobs* jobs_ = nullptr;
  uint32_t subtreePrimitives_ = 0;
};

}  // namespace

// A node with room to spare has only leaves, and more primitives than one leaf holds. Every other
// node is full, and so turns eight children into one. The worst tree has either as many of the
// first kind as can be, or only full nodes over leaves of one primitive.
uint64_t mostNodes(ChildKind leafKind, uint64_t primitives) {
  const uint64_t withRoom = primitives / (leafSizeOf(leafKind) + 1);
  return std::max(withRoom * kNodeWidth + kNodeWidth, primitives) / (kNodeWidth - 1) + 1;
}

std::vector<Topology> buildTree(const Range& all, ChildKind leafKind, const RunJobs& jobs,
                                const std::function<void(const Range& leaf)>& writeLeaf) {
  TreeBuilder top(leafKind, writeLeaf);
  if (all.count > kMinSubtreePrimitives) {
    top.shareWork(jobs,
                  std::clamp(all.count / kSubtrees, kMinSubtreePrimitives, kMaxSubtreePrimitives));
  }
  top.addNode(all, 0);

  std::vector<std::vector<Topology>> below(top.subtrees.size());
  jobs(static_cast<uint32_t>(below.size()), [&](uint32_t index) {
    TreeBuilder own(leafKind, writeLeaf);
    own.addNode(top.subtrees[index].range, top.subtrees[index].depth);
    below[index] = std::move(own.nodes);
  });
  for (size_t index = 0; const TreeBuilder::Subtree& subtree : top.subtrees) {
    const auto first = static_cast<uint32_t>(top.nodes.size());
    top.nodes[subtree.parent].children[subtree.place] = top.nodeAt(first);
    for (Topology node : below[index++]) {
      for (Child& child : node.children) {
        if (child.isNode()) child = top.nodeAt(first + child.index());
      }
      top.nodes.push_back(node);
    }
  }
  return std::move(top.nodes);
}

}  // namespace scoria::rays
