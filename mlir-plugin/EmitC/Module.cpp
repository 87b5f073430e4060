//===- Module.cpp - Lays out the C file -----------------------------------===//
//
// The file has the headers and helpers that it needs, the globals, a prototype
// of each function, and then the functions.
//
//===----------------------------------------------------------------------===//

#include "EmitC/File.h"
#include "EmitC/Steps.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/EmitC/IR/EmitC.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/UB/IR/UBOps.h"
#include "mlir/IR/Matchers.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSet.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::c;

static constexpr StringLiteral kHeaders =
    "#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>";

/// GCC fuses across statements unless it is asked for standard C, and does not
/// know the standard's pragma.
static constexpr StringLiteral kNoContraction =
    R"(/* A fused multiply and add would round differently. */
#if defined(__GNUC__) && !defined(__clang__) && !defined(__CC_ARM)
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif)";

/// The keywords of C99 and C++11, less those that start with an underscore.
static constexpr StringLiteral kKeywords =
    " alignas alignof and and_eq asm auto bitand bitor bool break case catch "
    "char char16_t char32_t class compl const const_cast constexpr continue "
    "decltype default delete do double dynamic_cast else enum explicit export "
    "extern false float for friend goto if inline int long mutable namespace "
    "new noexcept not not_eq nullptr operator or or_eq private protected "
    "public "
    "register reinterpret_cast restrict return short signed sizeof static "
    "static_assert static_cast struct switch template this thread_local throw "
    "true try typedef typeid typename union unsigned using virtual void "
    "volatile wchar_t while xor xor_eq ";

static constexpr size_t kLongestHint = 24;

static bool isLetter(char c) { return llvm::isAlnum(c) || c == '_'; }

std::string File::makeName(StringRef hint) {
  hint = hint.ltrim('_');
  hint.consume_front("cbm_");
  std::string name = "cbm_";
  for (char letter : hint.take_front(kLongestHint))
    if (llvm::isAlnum(letter) || name.back() != '_')
      name += llvm::isAlnum(letter) ? letter : '_';
  return name + (name.back() == '_' ? "" : "_") + std::to_string(++names);
}

/// Other code knows `symbol` by its name, so that must stay as it is.
static LogicalResult checkName(Operation *symbol) {
  StringRef name = SymbolTable::getSymbolName(symbol);
  auto refuse = [&] {
    return emitError(symbol->getLoc())
           << "cannot write the name '" << name << "' as C: ";
  };
  if (name.empty() || llvm::isDigit(name[0]) || !llvm::all_of(name, isLetter) ||
      kKeywords.contains((" " + name + " ").str()))
    return refuse() << "it is no identifier there, or in C++";
  // The translator's variables are i1, j2, v3 and so on.
  if (name.size() > 1 && name[0] >= 'i' && name[0] <= 'v' &&
      llvm::all_of(name.drop_front(), llvm::isDigit) &&
      !SymbolTable::symbolKnownUseEmpty(symbol, symbol->getParentOp()))
    return refuse() << "a local variable could hide it";
  return success();
}

static LogicalResult checkType(Type type, Location loc) {
  auto buffer = dyn_cast<MemRefType>(type);
  if (Scalar::of(buffer ? buffer.getElementType() : type, 64) &&
      (!buffer || buffer.isStrided()))
    return success();
  InFlightDiagnostic error = emitError(loc)
                             << "cannot write the type " << type << " as C";
  if (isa<TensorType>(type))
    error << "; bufferize first";
  else if (buffer && !buffer.isStrided())
    error << "; run --normalize-memrefs first";
  return error;
}

static LogicalResult checkTypes(Operation *symbol) {
  WalkResult walk = symbol->walk<WalkOrder::PreOrder>([](Operation *op) {
    SmallVector<Type> types(op->getResultTypes());
    for (Region &region : op->getRegions())
      llvm::append_range(types, region.getArgumentTypes());
    if (auto function = dyn_cast<func::FuncOp>(op)) {
      llvm::append_range(types, function.getArgumentTypes());
      llvm::append_range(types, function.getResultTypes());
    } else if (auto global = dyn_cast<memref::GlobalOp>(op)) {
      types.push_back(global.getType());
    }
    for (Type type : types)
      if (failed(checkType(type, op->getLoc())))
        return WalkResult::interrupt();
    return WalkResult::advance();
  });
  return failure(walk.wasInterrupted());
}

/// Whether `op` is what is left of a trap, after `simplifyTraps`. A function
/// that still uses it is refused.
static bool isLeftByTrap(Operation *op) {
  StringRef name = op->getName().getStringRef();
  return (name == "llvm.func" && op->getRegion(0).empty()) ||
         (name == "llvm.mlir.global" &&
          SymbolTable::getSymbolName(op).strref().starts_with("__cbm"));
}

/// 64-bit arithmetic is slow on a small processor, so an `index` is as wide as
/// the machine's unless the module has a constant that needs more than 32 bits.
static bool hasWideIndex(ModuleOp module) {
  auto isWide = [](const APInt &value) { return !value.isSignedIntN(32); };
  WalkResult walk = module.walk([&](Operation *op) {
    bool found = false;
    if (IntegerAttr known; matchPattern(op, m_Constant(&known)))
      found = known.getType().isIndex() && isWide(known.getValue());
    else if (auto choice = dyn_cast<scf::IndexSwitchOp>(op))
      found = !llvm::all_of(choice.getCases(), llvm::isInt<32>);
    else if (auto global = dyn_cast<memref::GlobalOp>(op))
      if (auto values = dyn_cast_or_null<DenseIntElementsAttr>(
              global.getInitialValueAttr()))
        found =
            values.getElementType().isIndex() && llvm::any_of(values, isWide);
    return found ? WalkResult::interrupt() : WalkResult::advance();
  });
  return walk.wasInterrupted();
}

static LogicalResult describeSymbols(ModuleOp module, File &file) {
  for (Operation &op : module.getOps()) {
    auto function = dyn_cast<func::FuncOp>(op);
    auto global = dyn_cast<memref::GlobalOp>(op);
    if (isLeftByTrap(&op))
      continue;
    if (!function && !global)
      return emitError(op.getLoc())
             << "cannot write '" << op.getName() << "' as C";
    bool shared = function ? isShared(function)
                           : !global.isPrivate() || global.isExternal() ||
                                 global->hasAttr("cbm.common");
    if (failed(checkTypes(&op)) || (shared && failed(checkName(&op))))
      return failure();
    if (function) {
      FailureOr<Signature> signature = signatureOf(function, file);
      if (failed(signature))
        return failure();
      file.functions[function.getSymNameAttr()] = *signature;
      continue;
    }
    auto [strides, offset] = global.getType().getStridesAndOffset();
    if (offset < 0 || llvm::any_of(strides, [](int64_t s) { return s < 0; }))
      return emitError(op.getLoc())
             << "cannot write this global as C: its layout is not known";
    file.globals[global.getSymNameAttr()] = {
        shared ? global.getName().str() : file.makeName(global.getName()),
        global.getType(), global.getAlignment().value_or(1), shared,
        global.getConstant()};
  }
  return success();
}

static std::string prototypeOf(func::FuncOp function, const File &file) {
  const Signature &signature = file.functions.at(function.getSymNameAttr());
  std::string result = signature.resultType();
  std::string parameters = llvm::join(signature.parameterTypes(), ", ");
  return std::string(function.getNoInline() ? "CBM_NOINLINE " : "") +
         (isShared(function) ? "" : "static ") + result +
         (result.back() == '*' ? "" : " ") + signature.name + "(" +
         (parameters.empty() ? "void" : parameters) + ");";
}

/// Notes what the functions use of the library, and returns their literals,
/// which name the globals that they use.
static llvm::StringSet<> noteUses(ModuleOp functions, Library &library) {
  llvm::StringSet<> literals;
  DenseSet<Type> types;
  functions.walk([&](Operation *op) {
    if (auto call = dyn_cast<emitc::CallOpaqueOp>(op))
      library.use(call.getCallee());
    else if (auto text = dyn_cast<emitc::VerbatimOp>(op))
      library.use(text.getValue());
    else if (auto literal = dyn_cast<emitc::LiteralOp>(op))
      if (literals.insert(literal.getValue()).second &&
          !literal.getValue().starts_with("\""))
        library.use(literal.getValue());
    for (Type type : op->getResultTypes())
      if (types.insert(type).second)
        type.walk([&](emitc::OpaqueType c) { library.use(c.getValue()); });
  });
  return literals;
}

/// The globals and the prototypes. They have the same symbols in C++ as in C.
static FailureOr<std::vector<std::string>>
declareSymbols(ModuleOp module, const llvm::StringSet<> &literals, File &file) {
  std::vector<std::string> texts{"#ifdef __cplusplus\nextern \"C\" {\n#endif"};
  for (auto global : module.getOps<memref::GlobalOp>()) {
    const Array &array = file.globals.at(global.getSymNameAttr());
    if (!array.isShared && !literals.contains(file.bytesOf(array)))
      continue;
    FailureOr<std::string> text = defineGlobal(global, file);
    if (failed(text))
      return failure();
    texts.push_back(std::move(*text));
  }
  for (auto function : module.getOps<func::FuncOp>())
    if (!isShared(function) || function.getName() != "main")
      file.library.use(texts.emplace_back(prototypeOf(function, file)));
  texts.push_back("#ifdef __cplusplus\n}\n#endif");
  return texts;
}

static bool computesFloats(ModuleOp module) {
  auto find = [](Operation *op) {
    return llvm::any_of(op->getResultTypes(), llvm::IsaPred<FloatType>)
               ? WalkResult::interrupt()
               : WalkResult::advance();
  };
  return module.walk(find).wasInterrupted();
}

LogicalResult c::convertModule(ModuleOp module) {
  OpBuilder builder(module.getContext());
  unsigned indexBits =
      DataLayout(module).getTypeSizeInBits(builder.getIndexType());
  if (indexBits != 32 && indexBits != 64)
    return emitError(module.getLoc())
           << "cannot write an index of " << indexBits << " bits as C";
  File file(indexBits, indexBits == 64 && !hasWideIndex(module));
  if (failed(describeSymbols(module, file)))
    return failure();

  OwningOpRef<ModuleOp> made = ModuleOp::create(module.getLoc());
  builder.setInsertionPointToEnd(made->getBody());
  for (auto function : module.getOps<func::FuncOp>())
    if (!function.isExternal() &&
        failed(convertFunction(function, file, builder)))
      return failure();
  FailureOr<std::vector<std::string>> symbols =
      declareSymbols(module, noteUses(*made, file.library), file);
  if (failed(symbols))
    return failure();

  builder.setInsertionPointToStart(made->getBody());
  auto write = [&](StringRef text) {
    emitc::VerbatimOp::create(builder, module.getLoc(), text);
  };
  write(kHeaders);
  auto isHeader = [](StringRef text) { return text.starts_with("#include"); };
  llvm::for_each(llvm::make_filter_range(file.library.used(), isHeader), write);
  if (computesFloats(module))
    write(kNoContraction);
  for (StringRef text : file.library.used())
    if (!isHeader(text))
      write(text);
  llvm::for_each(*symbols, write);

  // mlir-translate knows no dialect but EmitC, so no attribute may stay.
  module->setDiscardableAttrs(ArrayRef<NamedAttribute>());
  module.getBodyRegion().takeBody(made->getBodyRegion());
  return success();
}

void c::addDialects(DialectRegistry &registry) {
  registry.insert<arith::ArithDialect, emitc::EmitCDialect, func::FuncDialect,
                  scf::SCFDialect, ub::UBDialect>();
}
