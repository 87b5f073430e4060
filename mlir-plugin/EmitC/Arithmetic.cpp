//===- Arithmetic.cpp - Each operation of arith, index and math, in C -----===//
//
// An operation becomes a small function, written from a *formula*. C leaves
// more undefined than MLIR does, and where MLIR gives poison, a program may go
// on and choose another value. So every formula is defined for all operands.
// In a formula:
//
//   $a $b $c  are the operands, as signed integers or as floats;
//   $A $B     are the same as unsigned integers, which wrap;
//   $T $U     are the types of $a and of $A;
//   $N $M     are the bits of the first operand, and a mask for a shift of it;
//   $f        ends the name of a function of libm, as in `exp$f`;
//   $L        is the least normal float;
//   $R $Q     are the result's signed and unsigned types;
//   $X $H     are its greatest signed value, and one more than that as a float.
//
// What a formula gives is truncated or rounded to the result's type.
//
//===----------------------------------------------------------------------===//

#include "EmitC/Library.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;
using namespace cbm::c;
using std::to_string;

namespace {
struct Formula {
  StringRef name;
  StringRef value;
  /// Statements that come first.
  StringRef steps = "";
};
} // namespace

static constexpr Formula kFormulas[] = {
    {"addi", "$A + $B"},
    {"subi", "$A - $B"},
    {"muli", "$A * $B"},
    {"andi", "$A & $B"},
    {"ori", "$A | $B"},
    {"xori", "$A ^ $B"},
    {"shli", "$A << ($B & $M)"},
    {"shrui", "$A >> ($B & $M)"},
    {"shrsi", "$a >> ($B & $M)"},
    {"divui", "$B == 0 ? 0 : $A / $B"},
    {"remui", "$B == 0 ? 0 : $A % $B"},
    {"ceildivui", "$A == 0 || $B == 0 ? 0 : ($A - 1) / $B + 1"},
    {"divsi", "$b == 0 ? 0 : $b == -1 ? 0 - $A : ($U)($a / $b)"},
    {"remsi", "$b == 0 || $b == -1 ? 0 : $a % $b"},
    {"ceildivsi", "$b == 0 ? 0 : $b == -1 ? 0 - $A : ($U)($a / $b + ($a % $b "
                  "!= 0 && ($a < 0) == ($b < 0)))"},
    {"floordivsi", "$b == 0 ? 0 : $b == -1 ? 0 - $A : ($U)($a / $b - ($a % $b "
                   "!= 0 && ($a < 0) != ($b < 0)))"},
    {"maxsi", "$a > $b ? $a : $b"},
    {"minsi", "$a < $b ? $a : $b"},
    {"maxui", "$A > $B ? $A : $B"},
    {"minui", "$A < $B ? $A : $B"},
    {"absi", "$a < 0 ? 0 - $A : $A"},
    {"carry", "$B > (($U)-1 >> (8 * sizeof($U) - $N)) - $A"},
    {"highsi", "(int64_t)$a * $b >> $N"},
    {"highui", "(uint64_t)$A * $B >> $N"},
    {"highsi_long", "cbm_high((uint64_t)$A << (64 - $N), $B) - ($a < 0 ? $B : "
                    "0) - ($b < 0 ? $A : 0)"},
    {"highui_long", "cbm_high((uint64_t)$A << (64 - $N), $B)"},
    {"ctlz", "n", "unsigned n = $N;\n  for ($U x = $A; x != 0; x >>= 1) --n;"},
    {"cttz", "n",
     "unsigned n = 0;\n  while (n < $N && ($A >> n & 1) == 0) ++n;"},
    {"ctpop", "n",
     "unsigned n = 0;\n  for ($U x = $A; x != 0; x &= x - 1) ++n;"},
    {"ipowi", "$b < 0 && $a != 1 && $a != -1 ? 0 : r",
     "$U r = 1, x = $A;\n"
     "  for ($U n = $B; n != 0; n >>= 1, x *= x) if (n & 1) r *= x;"},

    {"extsi", "$a"},
    {"extui", "$A"},
    {"trunci", "$A"},
    {"index_cast", "$a"},
    {"index_castui", "$A"},
    {"sitofp", "$a"},
    {"uitofp", "$A"},
    {"extf", "$a"},
    {"truncf", "$a"},
    {"truncf_twice", "cbm_odd($a)"},
    {"fptosi",
     "$a > -$H && $a < $H ? ($R)$a : $a > 0 ? $X : $a < 0 ? -$X - 1 : 0"},
    {"fptoui", "$a > 0 ? ($a < 2 * $H ? ($Q)$a : ~($Q)0) : 0"},

    {"addf", "$a + $b"},
    {"subf", "$a - $b"},
    {"mulf", "$a * $b"},
    {"divf", "$a / $b"},
    {"negf", "-$a"},
    {"maxnumf", "$a > $b || $b != $b ? $a : $b"},
    {"minnumf", "$a < $b || $b != $b ? $a : $b"},
    {"maximumf", "$a > $b || $a != $a || ($a == $b && signbit($b)) ? $a : $b"},
    {"minimumf", "$a < $b || $a != $a || ($a == $b && signbit($a)) ? $a : $b"},
    {"clampf", "$a < $b ? $b : $a > $c ? $c : $a"},
    {"fpowi", "$b < 0 ? 1 / r : r",
     "$T r = 1, x = $a;\n"
     "  uint64_t n = $b < 0 ? 0 - (uint64_t)$b : (uint64_t)$b;\n"
     "  for (; n != 0; n >>= 1, x *= x) if (n & 1) r *= x;"},
    {"remf", "fmod$f($a, $b)"},
    {"absf", "fabs$f($a)"},
    {"powf", "pow$f($a, $b)"},
    {"atan2", "atan2$f($a, $b)"},
    {"copysign", "copysign$f($a, $b)"},
    {"fma", "fma$f($a, $b, $c)"},
    // They are equal in the default rounding mode, which all else assumes.
    {"roundeven", "rint$f($a)"},
    // These are as upstream lowers them to LLVM, and so give the same bits.
    {"rsqrt", "1 / sqrt$f($a)"},
    {"expm1", "exp$f($a) - 1"},
    {"log1p", "log$f(1 + $a)"},
};

/// The operations that are the function of libm with the same name.
static constexpr StringLiteral kLibm[] = {
    "acos", "acosh", "asin", "asinh", "atan", "atanh", "cbrt", "ceil", "cos",
    "cosh", "erf",   "erfc", "exp",   "exp2", "floor", "log",  "log2", "log10",
    "sin",  "sinh",  "sqrt", "tan",   "tanh", "round", "trunc"};

/// These give a truth value as it is.
static constexpr Formula kTests[] = {
    {"cmpi_eq", "a == b"},
    {"cmpi_ne", "a != b"},
    {"cmpi_slt", "$a < $b"},
    {"cmpi_sle", "$a <= $b"},
    {"cmpi_sgt", "$a > $b"},
    {"cmpi_sge", "$a >= $b"},
    {"cmpi_ult", "$A < $B"},
    {"cmpi_ule", "$A <= $B"},
    {"cmpi_ugt", "$A > $B"},
    {"cmpi_uge", "$A >= $B"},
    {"cmpf_false", "false", "(void)a, (void)b;"},
    {"cmpf_true", "true", "(void)a, (void)b;"},
    {"cmpf_oeq", "$a == $b"},
    {"cmpf_one", "$a < $b || $a > $b"},
    {"cmpf_olt", "$a < $b"},
    {"cmpf_ole", "$a <= $b"},
    {"cmpf_ogt", "$a > $b"},
    {"cmpf_oge", "$a >= $b"},
    {"cmpf_ord", "$a == $a && $b == $b"},
    {"cmpf_ueq", "!($a < $b || $a > $b)"},
    {"cmpf_une", "$a != $b"},
    {"cmpf_ult", "!($a >= $b)"},
    {"cmpf_ule", "!($a > $b)"},
    {"cmpf_ugt", "!($a <= $b)"},
    {"cmpf_uge", "!($a < $b)"},
    {"cmpf_uno", "$a != $a || $b != $b"},
    {"isnan", "$a != $a"},
    {"isinf", "fabs$f($a) == INFINITY"},
    {"isfinite", "fabs$f($a) < INFINITY"},
    {"isnormal", "fabs$f($a) >= $L && fabs$f($a) < INFINITY"},
};

/// The name of the formula for one result; empty if there can be none.
static std::string nameOf(Operation *op, unsigned result,
                          ArrayRef<Scalar> types) {
  const Scalar &from = types.front(), &to = types.back();
  if (auto test = dyn_cast<arith::CmpIOp>(op))
    return ("cmpi_" + stringifyEnum(test.getPredicate())).str();
  if (auto test = dyn_cast<arith::CmpFOp>(op))
    return ("cmpf_" + stringifyEnum(test.getPredicate())).str();
  if (isa<arith::AddUIExtendedOp>(op))
    return result ? "carry" : "addi";
  if (isa<arith::MulSIExtendedOp, arith::MulUIExtendedOp>(op)) {
    std::string high = isa<arith::MulSIExtendedOp>(op) ? "highsi" : "highui";
    return result ? high + (from.bits > 32 ? "_long" : "") : "muli";
  }
  if (auto narrow = dyn_cast<arith::TruncFOp>(op)) {
    constexpr auto kNearest = arith::RoundingMode::to_nearest_even;
    if (narrow.getRoundingmode().value_or(kNearest) != kNearest)
      return "";
    if (from.bits == 64 && to.kind == Scalar::Half)
      return "truncf_twice";
  }
  // TOSA's lowering changes an integer's sign so.
  if (isa<UnrealizedConversionCastOp>(op))
    return types.size() == 2 && !from.isReal() && !to.isReal() &&
                   from.bits == to.bits
               ? "trunci"
               : "";
  StringRef name = op->getName().getStringRef();
  if (name == "math.sincos")
    return result ? "cos" : "sin";
  if (name == "index.cmp")
    return "cmpi_" + keywordOf(op->getAttr("pred"));
  if (name == "index.casts" || name == "index.castu")
    return name == "index.casts" ? "index_cast" : "index_castui";
  if (name.consume_front("index."))
    return name.str() + "i";
  return name.consume_front("arith.") || name.consume_front("math.")
             ? name.str()
             : "";
}

/// What `$letter` stands for.
static std::string meaningOf(char letter, ArrayRef<Scalar> types) {
  const Scalar &from = types.front(), &to = types.back();
  bool isIndex = from.kind == Scalar::Index;
  std::string suffix = from.bits == 64 ? "" : "f";
  switch (letter) {
  case 'a':
  case 'b':
  case 'c':
    return types[letter - 'a'].asNumber({letter});
  case 'A':
  case 'B':
    return types[letter - 'A'].asUnsigned({llvm::toLower(letter)});
  case 'T':
    return from.numberType();
  case 'U':
    return from.unsignedType();
  case 'N':
    return isIndex ? "(8 * sizeof a)" : to_string(from.bits);
  case 'M':
    return isIndex ? "(8 * sizeof a - 1)" : to_string(8 * from.bytes() - 1);
  case 'f':
    return suffix;
  case 'L':
    return from.bits == 64     ? "2.2250738585072014e-308"
           : from.tag == "f16" ? "6.103515625e-5f"
                               : "1.17549435e-38f";
  case 'R':
    return to.numberType();
  case 'Q':
    return to.unsignedType();
  case 'X':
    return to_string(llvm::maxIntN(to.bits));
  case 'H':
    return to_string(uint64_t(1) << (to.bits - 1)) + ".0" + suffix;
  }
  llvm_unreachable("a formula has an unknown letter");
}

static std::string fill(StringRef formula, ArrayRef<Scalar> types,
                        Library &library) {
  std::string text;
  for (size_t at; (at = formula.find('$')) != StringRef::npos;
       formula = formula.drop_front(at + 2)) {
    text += formula.take_front(at);
    text += meaningOf(formula[at + 1], types);
    if (formula[at + 1] == 'f')
      library.define(StringRef(text).substr(text.rfind(' ') + 1),
                     "#include <math.h>");
  }
  return text + formula.str();
}

static const Formula *find(ArrayRef<Formula> formulas, StringRef name) {
  const Formula *found = llvm::find_if(
      formulas, [&](const Formula &formula) { return formula.name == name; });
  return found == formulas.end() ? nullptr : found;
}

std::optional<std::string> cbm::c::defineArithmetic(Operation *op,
                                                    unsigned result,
                                                    ArrayRef<Scalar> types,
                                                    Library &library) {
  if (isa<arith::BitcastOp>(op))
    return defineBitcast(types.front(), types.back(), library);
  std::string name = nameOf(op, result, types), call = name + "$f($a)";
  const Formula *test = find(kTests, name), libm{name, call};
  const Formula *formula = test ? test
                           : llvm::is_contained(kLibm, name)
                               ? &libm
                               : find(kFormulas, name);
  if (!formula)
    return std::nullopt;

  SmallVector<std::string> parameters, body;
  if (!formula->steps.empty())
    body.push_back(fill(formula->steps, types, library));
  std::string value = fill(formula->value, types, library);
  body.push_back("return " + (test ? value : types.back().from(value)) + ";");
  for (const Scalar &type : types.drop_back())
    parameters.push_back(type.type());
  StringRef last;
  for (const Scalar &type : types.drop_back(test ? 1 : 0))
    if (std::exchange(last, type.tag) != type.tag)
      name += "_" + type.tag;
  return library.defineFunction(types.back().type(), "cbm_" + name, parameters,
                                body);
}
