//===- Plugin.h - Puts the packer into LLVM's pipelines ---------*- C++ -*-===//

#ifndef CBM_STACK_PLUGIN_H
#define CBM_STACK_PLUGIN_H

namespace cbm::stack {

struct Draft;

/// Adds cbm's flags to LLVM's, and the packer to each BPF code generator that
/// this process sets up from now on. Calling it again does nothing. A driver
/// that gives a `draft` must generate the code anew if that has failed.
void install(Draft *draft = nullptr);

} // namespace cbm::stack

#endif // CBM_STACK_PLUGIN_H
