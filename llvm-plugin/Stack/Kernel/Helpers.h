//===- Helpers.h - What the kernel does with stack pointers -----*- C++ -*-===//
//
// Taken from the `bpf_func_proto` of each helper in Linux 6.12, and from the
// helper's body where a role says that it overwrites. Helper numbers are ABI,
// and the list is closed: newer kernel functions are kfuncs.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_KERNEL_HELPERS_H
#define CBM_STACK_KERNEL_HELPERS_H

#include "Reach.h"

#include "llvm/ADT/StringRef.h"

#include <cstdint>

namespace cbm::stack {

constexpr unsigned helperArguments = 5;
constexpr int64_t mapLookupHelper = 1;

/// What a helper does with one argument. None but `Unknown` and `Dynptr` uses
/// the pointer after it has returned.
enum class Role : char {
  /// Not meant for a stack pointer, or not known.
  Unknown = '-',
  /// May read from there to the end of the variable. The verifier takes it for
  /// any number.
  Unchecked = 'r',
  /// May read or write a number or a header, of a size that `reachOf` knows.
  Fixed = 'f',
  /// A key of the map in the argument before.
  Key = 'k',
  /// A value of the map in the first argument.
  Value = 'v',
  /// May read or write as many bytes as the next argument says.
  Sized = 's',
  /// Writes as many bytes as the next argument says, zeros if it fails.
  Overwritten = 'w',
  /// Writes as many bytes as the next argument says, if it returns 0.
  OverwrittenOnSuccess = 'o',
  /// The verifier keeps a dynptr's state in these bytes.
  Dynptr = 'd',
  /// Goes to the second parameter of the callback in the argument before.
  SecondOfCallback = '1',
  ThirdOfCallback = '2',
  FourthOfCallback = '3',
};

/// The roles of a helper's arguments, a letter each.
inline llvm::StringRef rolesOf(uint64_t helper) {
  switch (helper) {
  case 1:   // map_lookup_elem
  case 3:   // map_delete_elem
  case 195: // map_lookup_percpu_elem
    return "-k";
  case 87: // map_push_elem
  case 88: // map_pop_elem
  case 89: // map_peek_elem
    return "-v";
  case 2: // map_update_elem
    return "-kv";
  case 53: // sock_map_update
  case 70: // sock_hash_update
  case 71: // msg_redirect_hash
  case 72: // sk_redirect_hash
  case 82: // sk_select_reuseport
    return "--k";
  case 107: // sk_storage_get
  case 145: // inode_storage_get
  case 156: // task_storage_get
  case 210: // cgrp_storage_get
    return "--v";
  case 184: // get_func_ret
    return "-f";
  case 163: // check_mtu
  case 183: // get_func_arg
    return "--f";
  case 4:   // probe_read
  case 112: // probe_read_user
  case 113: // probe_read_kernel
    return "w-r";
  case 16:  // get_current_comm
  case 148: // copy_from_user
    return "w";
  case 26: // skb_load_bytes
  case 68: // skb_load_bytes_relative
    return "--w";
  case 189: // xdp_load_bytes
    return "--o";
  case 167: // btf_find_by_name_kind
  case 176: // get_branch_snapshot
  case 182: // strncmp
  case 191: // copy_from_user_task
    return "s";
  case 45:  // probe_read_str
  case 114: // probe_read_user_str
  case 115: // probe_read_kernel_str
    return "s-r";
  case 6: // trace_printk
    return "s-rrr";
  case 28:  // csum_diff
  case 149: // snprintf_btf
  case 177: // trace_vprintk
    return "s-s";
  case 105: // strtol
  case 106: // strtoul
  case 179: // kallsyms_lookup_name
    return "s--f";
  case 165: // snprintf
    return "s--s";
  case 20:  // skb_get_tunnel_key
  case 21:  // skb_set_tunnel_key
  case 29:  // skb_get_tunnel_opt
  case 30:  // skb_set_tunnel_opt
  case 36:  // probe_write_user
  case 56:  // perf_prog_read_value
  case 64:  // bind
  case 67:  // get_stack
  case 69:  // fib_lookup
  case 84:  // sk_lookup_tcp
  case 85:  // sk_lookup_udp
  case 99:  // skc_lookup_tcp
  case 101: // sysctl_get_name
  case 102: // sysctl_get_current_value
  case 103: // sysctl_get_new_value
  case 104: // sysctl_set_new_value
  case 119: // read_branch_records
  case 127: // seq_write
  case 130: // ringbuf_output
  case 141: // get_task_stack
  case 142: // load_hdr_opt
  case 143: // store_hdr_opt
  case 147: // d_path
  case 150: // seq_printf_btf
  case 152: // redirect_neigh
  case 161: // ima_inode_hash
  case 166: // sys_bpf
  case 193: // ima_file_hash
    return "-s";
  case 100: // tcp_check_syncookie
  case 110: // tcp_gen_syncookie
  case 126: // seq_printf
    return "-s-s";
  case 9:   // skb_store_bytes
  case 55:  // perf_event_read_value
  case 66:  // skb_get_xfrm_state
  case 73:  // lwt_push_encap
  case 74:  // lwt_seg6_store_bytes
  case 76:  // lwt_seg6_action
  case 120: // get_ns_current_pid_tgid
  case 190: // xdp_store_bytes
    return "--s";
  case 25:  // perf_event_output
  case 49:  // setsockopt
  case 57:  // getsockopt
  case 111: // skb_output
  case 121: // xdp_output
    return "---s";
  case 204: // tcp_raw_gen_syncookie_ipv4
  case 205: // tcp_raw_gen_syncookie_ipv6
    return "fs";
  case 206: // tcp_raw_check_syncookie_ipv4
  case 207: // tcp_raw_check_syncookie_ipv6
    return "ff";
  case 197: // dynptr_from_mem
  case 198: // ringbuf_reserve_dynptr
    return "---d";
  case 199: // ringbuf_submit_dynptr
  case 200: // ringbuf_discard_dynptr
  case 203: // dynptr_data
    return "d";
  case 201: // dynptr_read
    return "s-d";
  case 202: // dynptr_write
    return "d-s";
  case 181: // loop
  case 209: // user_ringbuf_drain
    return "--1";
  case 180: // find_vma
    return "---2";
  case 164: // for_each_map_elem
    return "--3";
  default:
    return "";
  }
}

inline Role roleOf(uint64_t helper, unsigned argument) {
  llvm::StringRef roles = rolesOf(helper);
  return argument < roles.size() ? Role(roles[argument]) : Role::Unknown;
}

inline bool callsBack(uint64_t helper) {
  return rolesOf(helper).find_first_of("123") != llvm::StringRef::npos;
}

/// What the verifier checks of an argument whose size no other one gives. The
/// sizes are those of any maps in the argument before and in the first.
inline Reach reachOf(uint64_t helper, unsigned argument, MapSizes previous,
                     MapSizes first) {
  Role role = roleOf(helper, argument);
  if (role == Role::Key || role == Role::Value)
    return Reach::first(role == Role::Key ? previous.key : first.value);
  if (role != Role::Fixed)
    return {};
  switch (helper) {
  case 163: // check_mtu
    return Reach::first(4);
  case 204: // The headers of IPv4 and of TCP.
  case 206:
    return Reach::first(20);
  case 205: // Those of IPv6 and of TCP.
  case 207:
    return Reach::first(argument ? 20 : 40);
  default:
    return Reach::first(8);
  }
}

} // namespace cbm::stack

#endif // CBM_STACK_KERNEL_HELPERS_H
