# cbm_add_model(<target> <model> [NAME <name>] [TARGET <processor>] [EMIT c] [FLAGS <flag>...])
#
# Compiles <model> with `cbm compile`, and links it into <target>, whose sources can then include
# "<name>.h". The model is compiled again whenever it, its flags or cbm change.
#
#   NAME    starts each function's name; by default it is the file's name up to its first dot
#   TARGET  is the processor, such as cortex-m4; by default it is the host
#   EMIT c  has <target>'s own compiler build the model, from C source
#   FLAGS   are further flags of `cbm compile`

cmake_policy(VERSION 3.20...3.25)

function(cbm_add_model target model)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "NAME;TARGET;EMIT" "FLAGS")
  if(DEFINED arg_UNPARSED_ARGUMENTS OR DEFINED arg_KEYWORDS_MISSING_VALUES)
    message(FATAL_ERROR "cbm_add_model takes a target, a model, and NAME, TARGET, EMIT and FLAGS, "
                        "each with a value; not: ${arg_UNPARSED_ARGUMENTS}${arg_KEYWORDS_MISSING_VALUES}")
  endif()
  if(CMAKE_CROSSCOMPILING AND NOT DEFINED arg_TARGET AND NOT arg_EMIT STREQUAL "c")
    message(FATAL_ERROR "cbm_add_model needs the processor when cross-compiling, as in TARGET cortex-m4")
  endif()
  get_filename_component(model "${model}" ABSOLUTE)
  if(NOT DEFINED arg_NAME)
    # As `cbm compile` does.
    get_filename_component(arg_NAME "${model}" NAME_WE)
    string(REGEX REPLACE "[^A-Za-z0-9]" "_" arg_NAME "${arg_NAME}")
    if(NOT arg_NAME MATCHES "^[A-Za-z]")
      string(PREPEND arg_NAME "model")
    endif()
  endif()

  set(folder "${CMAKE_CURRENT_BINARY_DIR}/cbm/${target}")
  set(stem "${folder}/${arg_NAME}")
  set(code "${stem}.o")
  if(arg_EMIT STREQUAL "c")
    set(code "${stem}.c")
  endif()
  foreach(key TARGET EMIT)
    if(DEFINED arg_${key})
      string(TOLOWER "--${key}" flag)
      list(APPEND arg_FLAGS "${flag}" "${arg_${key}}")
    endif()
  endforeach()
  add_custom_command(
    OUTPUT "${code}" "${stem}.h"
    BYPRODUCTS "${stem}.json" "${stem}.html"
    COMMAND "${CBM_EXECUTABLE}" compile "${model}" --name "${arg_NAME}" -o "${folder}" ${arg_FLAGS}
    DEPENDS "${model}" "${CBM_EXECUTABLE}"
    COMMENT "Compiling the model ${arg_NAME}"
    VERBATIM)
  # A target of its own makes the header exist first, even for a <target> from another folder.
  add_custom_target(${target}_${arg_NAME}_model DEPENDS "${code}" "${stem}.h")
  add_dependencies(${target} ${target}_${arg_NAME}_model)
  target_sources(${target} PRIVATE "${code}")
  set_source_files_properties("${code}" TARGET_DIRECTORY ${target} PROPERTIES GENERATED TRUE)
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${folder}>")
  # target_link_libraries would fix which of its two forms the project may use.
  if(CMAKE_C_COMPILER_ID MATCHES "^(GNU|Clang)$" OR CMAKE_CXX_COMPILER_ID MATCHES "^(GNU|Clang)$")
    set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES m)
    set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_LIBRARIES m)
  endif()
endfunction()
