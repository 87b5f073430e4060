//===- OldText.cpp - Reads the textual IR of an older clang ---------------===//

#include "OldText.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/Twine.h"

using namespace llvm;

namespace cbm::stack {
namespace {

constexpr StringRef kept[] = {"add",     "sub",           "xor",
                              "trunc",   "ptrtoint",      "inttoptr",
                              "bitcast", "addrspacecast", "getelementptr"};
constexpr StringRef dropped[] = {"icmp", "select", "zext", "sext", "and",
                                 "or",   "mul",    "shl",  "lshr", "ashr",
                                 "udiv", "sdiv",   "urem", "srem"};
/// What may stand between an opcode and its operands.
constexpr StringRef modifiers[] = {"inbounds", "nuw", "nsw", "exact", "eq",
                                   "ne",       "ugt", "uge", "ult",   "ule",
                                   "sgt",      "sge", "slt", "sle"};

/// A constant expression, as in `icmp ne (ptr @f, ptr null)`.
struct Expression {
  /// Where its opcode starts, and where its parenthesis opens.
  size_t start, open;
  StringRef opcode;
};

/// The expression whose parenthesis would open after `text`, if one would.
std::optional<Expression> expressionAfter(StringRef text) {
  size_t open = text.size();
  while (text.consume_back(" ")) {
    StringRef word = text.substr(text.find_last_of(" (") + 1);
    text = text.drop_back(word.size());
    for (StringRef opcode : concat<const StringRef>(kept, dropped))
      if (word == opcode)
        return Expression{text.size(), open, opcode};
    if (!is_contained(modifiers, word))
      break;
  }
  return std::nullopt;
}

/// An instruction names the type of two like operands only once.
std::string instructionFor(StringRef opcode, StringRef head,
                           StringRef operands) {
  if (opcode == "select" || opcode == "getelementptr" ||
      operands.contains(" to "))
    return (head + operands).str();
  auto [typed, second] = operands.rsplit(' ');
  // What is left is `TYPE FIRST, TYPE`, and a type may have commas of its own.
  for (size_t comma = typed.find(", "); comma != StringRef::npos;
       comma = typed.find(", ", comma + 1))
    if (typed.take_front(comma).rsplit(' ').first == typed.substr(comma + 2))
      return (head + typed.take_front(comma + 2) + second).str();
  return (head + operands).str();
}

/// Until LLVM 15, the labels of an `asm goto` were also its last arguments. Now
/// they are only constraints, marked with `!`. The line `next` lists them.
std::string upgradeGoto(StringRef line, StringRef next) {
  constexpr StringRef address = " blockaddress(";
  // Neither the assembly nor the constraints have a bare quote in them.
  size_t start = line.find("\", \"", line.find(" asm "));
  size_t end = line.find("\"(", start + 4);
  size_t labels = next.count("label ") - 1;
  if (!line.contains(" callbr ") || start == StringRef::npos ||
      end == StringRef::npos || !labels || line.count(address) < labels ||
      line.slice(start, end).contains('!'))
    return line.str();

  SmallVector<StringRef> constraints;
  line.slice(start + 4, end).split(constraints, ',');
  StringRef arguments = line.substr(end + 2);
  StringRef after = arguments.rsplit(address).second.split(')').second;
  std::string marked;
  for (StringRef constraint : reverse(constraints)) {
    bool label = labels && !constraint.starts_with("~");
    marked.insert(0, ((label ? ",!" : ",") + constraint).str());
    if (label) {
      --labels;
      arguments = arguments.rsplit(address).first;
    }
  }
  // The first label's type is still there.
  arguments = arguments.contains(", ") ? arguments.rsplit(", ").first : "";
  return (line.take_front(start + 4) + marked.substr(1) + "\"(" + arguments +
          after)
      .str();
}

class Upgrader {
public:
  /// Appends to `instructions` what the line that it gives needs before it.
  std::string upgrade(StringRef line, std::string &instructions) {
    std::string result, pending;
    SmallVector<std::optional<Expression>> open;
    // Of the outermost expression: where it starts, and whether it must go.
    size_t depth = 0, start = 0;
    bool quoted = false, stale = false;
    for (auto [position, letter] : enumerate(line)) {
      quoted ^= letter == '"';
      if (!quoted && letter == '(') {
        open.push_back(expressionAfter(result));
        if (const std::optional<Expression> &inner = open.back()) {
          if (!depth++)
            start = position - (inner->open - inner->start);
          stale |= is_contained(dropped, inner->opcode);
        }
      }
      std::optional<Expression> closed;
      if (!quoted && letter == ')' && !open.empty())
        closed = open.pop_back_val();
      if (!closed) {
        result += letter;
        continue;
      }
      std::string name = "%cbm.constant." + std::to_string(names++);
      StringRef whole = result;
      pending += " " + name + " = " +
                 instructionFor(closed->opcode,
                                whole.slice(closed->start, closed->open),
                                whole.substr(closed->open + 1));
      result.resize(closed->start);
      // A helper's number, for one, must stay a constant.
      result += --depth || stale ? name : line.slice(start, position + 1).str();
      if (!depth) {
        instructions += std::exchange(stale, false) ? pending : "";
        pending.clear();
      }
    }
    return result;
  }

private:
  size_t names = 0;
};

} // namespace

std::string upgradeText(StringRef text) {
  SmallVector<StringRef> lines;
  text.split(lines, '\n');
  std::vector<std::string> before(lines.size()), upgraded(lines.size());
  Upgrader upgrader;
  // The line of the first instruction of the function that is open.
  std::optional<size_t> entry;
  for (auto [number, line] : enumerate(lines)) {
    if (line.starts_with("define "))
      entry = number + 1;
    else if (line.starts_with("}"))
      entry.reset();
    bool instruction = entry && line.starts_with(" ");
    if (entry == number && !instruction)
      ++*entry;
    // Nothing may come before a phi in its block.
    upgraded[number] =
        instruction
            ? upgrader.upgrade(
                  line, before[line.contains("= phi ") ? *entry : number])
            : line.str();
    if (instruction && number + 1 < lines.size())
      upgraded[number] = upgradeGoto(upgraded[number], lines[number + 1]);
  }
  std::string result;
  for (auto [instructions, line] : zip(before, upgraded))
    result += instructions + line + "\n";
  return result;
}

} // namespace cbm::stack
