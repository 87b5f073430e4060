//===- Library.cpp - The helpers, macros and headers that the C may use ---===//
//
// All of it is C99 and C++11. What only some compilers have stands under `#if`,
// and is there for speed or for the linker.
//
//===----------------------------------------------------------------------===//

#include "EmitC/Library.h"

#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm::c;
using std::to_string;

static constexpr std::pair<StringLiteral, StringLiteral> kPieces[] = {
    {"INFINITY", "#include <math.h>"},
    {"NAN", "#include <math.h>"},
    {"signbit", "#include <math.h>"},
    {"printf", "#include <stdio.h>"},
    {"malloc", "#include <stdlib.h>"},
    {"free", "#include <stdlib.h>"},
    {"double", "typedef char cbm_needs_doubles_of_64_bits[sizeof(double) == 8 "
               "? 1 : -1];"},
    {"CBM_INLINE", R"(#ifdef __GNUC__
#define CBM_INLINE static inline __attribute__((always_inline))
#else
#define CBM_INLINE static inline
#endif)"},
    {"CBM_NOINLINE", R"(#ifdef __GNUC__
#define CBM_NOINLINE __attribute__((noinline))
#else
#define CBM_NOINLINE
#endif)"},
    {"CBM_COPY", R"(#ifdef __GNUC__
#define CBM_COPY __builtin_memcpy
#else
#include <string.h>
#define CBM_COPY memcpy
#endif)"},
    {"CBM_AT", R"(#if defined(__GNUC__) && !defined(__CC_ARM)
#define CBM_AT(pointer, T) __builtin_assume_aligned(pointer, __alignof__(T) < 4 ? __alignof__(T) : 4)
#else
#define CBM_AT(pointer, T) (pointer)
#endif)"},
    {"CBM_ALIGN", R"(#ifndef CBM_ALIGN
#if defined(__GNUC__) || defined(__CC_ARM)
#define CBM_ALIGN(bytes) __attribute__((aligned(bytes)))
#elif defined(__cplusplus)
#define CBM_ALIGN(bytes) alignas(bytes)
#elif __STDC_VERSION__ >= 201112L
#define CBM_ALIGN(bytes) _Alignas(bytes)
#else
#define CBM_ALIGN(bytes)
#endif
#endif)"},
    {"CBM_SECTION", R"(#ifndef CBM_SECTION
#define CBM_SECTION(name) __attribute__((section(name)))
#endif)"},
    {"CBM_TRAP", R"(#ifndef CBM_TRAP
#ifdef __GNUC__
#define CBM_TRAP(message) __builtin_trap()
#else
#include <stdlib.h>
#define CBM_TRAP(message) abort()
#endif
#endif)"},
    {"cbm_check",
     R"(CBM_INLINE void cbm_check(bool holds, const char *message) {
  (void)message;
  if (!holds) {
    CBM_TRAP(message);
  }
})"},
    {"cbm_copy",
     R"(CBM_INLINE void cbm_copy(unsigned char *to, const unsigned char *from, cbm_index bytes) {
  if (to != from && bytes != 0)
    CBM_COPY(to, from, (size_t)bytes);
})"},
    {"cbm_high", R"(/* The upper half of the product. */
static inline uint64_t cbm_high(uint64_t a, uint64_t b) {
  uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
  uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
  return a1 * b1 + (middle >> 32) + ((a0 * b1 + (uint32_t)middle) >> 32);
})"},
    {"cbm_odd",
     R"(/* Rounds to an odd last bit, so that rounding again gives what rounding once would. */
static inline float cbm_odd(double a) {
  float x = (float)a;
  uint32_t bits;
  if ((double)x == a || a != a)
    return x;
  CBM_COPY(&bits, &x, 4);
  bits = (bits - (a < 0 ? (double)x < a : (double)x > a)) | 1;
  CBM_COPY(&x, &bits, 4);
  return x;
})"},
    {"cbm_from_bf16", R"(CBM_INLINE float cbm_from_bf16(uint16_t a) {
  uint32_t bits = (uint32_t)a << 16;
  float x;
  CBM_COPY(&x, &bits, 4);
  return x;
})"},
    {"cbm_to_bf16", R"(static inline uint16_t cbm_to_bf16(float a) {
  uint32_t bits;
  CBM_COPY(&bits, &a, 4);
  return (uint16_t)(a != a ? bits >> 16 | 0x40 : (bits + 0x7fff + (bits >> 16 & 1)) >> 16);
})"},
    {"cbm_from_f16", R"(static inline float cbm_from_f16(uint16_t a) {
  uint32_t size = a & 0x7fffu, bits = (size << 13) + (size < 0x7c00 ? 0x38000000 : 0x70000000);
  float x;
  CBM_COPY(&x, &bits, 4);
  if (size < 0x400)
    x = (float)size / 16777216.0f;
  return a >> 15 ? -x : x;
})"},
    {"cbm_to_f16", R"(static inline uint16_t cbm_to_f16(float a) {
  uint32_t bits, size, shift = 13;
  CBM_COPY(&bits, &a, 4);
  size = bits & 0x7fffffff;
  bits = bits >> 16 & 0x8000;
  if (size >= 0x47800000)
    return (uint16_t)(bits | (size > 0x7f800000 ? 0x7e00 | (size >> 13 & 0x3ff) : 0x7c00));
  if (size < 0x33000000)
    return (uint16_t)bits;
  if (size < 0x38800000) { /* The result is subnormal. */
    shift = 126 - (size >> 23);
    size = (size & 0x7fffff) | 0x800000;
  } else {
    size -= 0x38000000;
  }
  size += ((uint32_t)1 << (shift - 1)) - 1 + (size >> shift & 1);
  return (uint16_t)(bits | size >> shift);
})"},
};

static constexpr StringLiteral kMachineIndex = R"(#if SIZE_MAX >= 0xffffffff
typedef size_t cbm_index;
typedef ptrdiff_t cbm_sindex;
#else
typedef uint32_t cbm_index;
typedef int32_t cbm_sindex;
#endif)";

Library::Library(unsigned indexBits) {
  for (auto [name, text] : kPieces)
    define(name, text.str());
  std::string type = "int" + to_string(indexBits) + "_t";
  std::string index = indexBits ? "typedef u" + type + " cbm_index;\ntypedef " +
                                      type + " cbm_sindex;"
                                : kMachineIndex.str();
  define("cbm_index", index);
  define("cbm_sindex", index);
}

void Library::define(StringRef name, const std::string &text) {
  pieces.try_emplace(name, Piece{text});
}

std::string Library::defineFunction(const std::string &result,
                                    const std::string &name,
                                    ArrayRef<std::string> parameters,
                                    ArrayRef<std::string> statements) {
  std::string text = "CBM_INLINE " + result + " " + name + "(";
  for (auto [index, type] : llvm::enumerate(parameters))
    text += (index ? ", " : "") + type + (type.back() == '*' ? "" : " ") +
            char('a' + index);
  define(name, text + ") {\n  " + llvm::join(statements, "\n  ") + "\n}");
  return name;
}

/// The address of element `b` from `a`. `CBM_AT` promises no more than 4 bytes
/// of alignment, since some processors have less in a struct than they prefer.
static std::string addressOf(const Scalar &element, bool isAligned) {
  std::string address = "a + (cbm_sindex)b * " + to_string(element.bytes());
  return isAligned ? "CBM_AT(" + address + ", " + element.storedType() + ")"
                   : address;
}

// The same bytes hold elements of different types at different times. C allows
// that only through `unsigned char` and `memcpy`, of which compilers make one
// load or store.

std::string Library::load(const Scalar &element, bool isAligned) {
  SmallVector<std::string> body;
  if (element.bytes() == 1)
    body = {"return " + element.from("a[(cbm_sindex)b]") + ";"};
  else
    body = {element.storedType() + " x;",
            "CBM_COPY(&x, " + addressOf(element, isAligned) + ", sizeof x);",
            "return " + (element.isReal() ? "x" : element.from("x")) + ";"};
  return defineFunction(element.type(),
                        (isAligned ? "cbm_load_" : "cbm_load_packed_") +
                            element.tag,
                        {"const unsigned char *", "cbm_index"}, body);
}

std::string Library::store(const Scalar &element, bool isAligned) {
  SmallVector<std::string> body;
  if (element.bytes() == 1)
    body = {"a[(cbm_sindex)b] = (unsigned char)c;"};
  else
    body = {element.storedType() + " x = " +
                (element.kind == Scalar::Index ? element.asNumber("c") : "c") +
                ";",
            "CBM_COPY(" + addressOf(element, isAligned) + ", &x, sizeof x);"};
  return defineFunction(
      "void", (isAligned ? "cbm_store_" : "cbm_store_packed_") + element.tag,
      {"unsigned char *", "cbm_index", element.type()}, body);
}

void Library::use(StringRef code) {
  auto isLetter = [](char c) { return llvm::isAlnum(c) || c == '_'; };
  while (!(code = code.drop_until(isLetter)).empty()) {
    StringRef word = code.take_while(isLetter);
    code = code.drop_front(word.size());
    auto found = pieces.find(word);
    if (found == pieces.end() || std::exchange(found->second.isUsed, true))
      continue;
    use(found->second.text);
    order.insert(found->second.text);
  }
}

std::string cbm::c::defineBitcast(const Scalar &from, const Scalar &to,
                                  Library &library) {
  return library.defineFunction(
      to.type(), "cbm_bitcast_" + from.tag + "_" + to.tag, from.type(),
      {to.type() + " x;", "CBM_COPY(&x, &a, sizeof x);", "return x;"});
}

std::string cbm::c::definePrint(const Scalar &type, Library &library) {
  std::string arguments =
      type.isReal()                 ? "\"%g\\n\", (double)" + type.asNumber("a")
      : type.kind == Scalar::Signed ? "\"%lld\\n\", (long long)a"
                                    : "\"%llu\\n\", (unsigned long long)a";
  return library.defineFunction("void", "cbm_print_" + type.tag, type.type(),
                                "printf(" + arguments + ");");
}
