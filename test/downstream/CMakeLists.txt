# A compiler with an opt tool of its own, built against an installed cbm:
#
#   cmake -S test/downstream -B build -DCMAKE_PREFIX_PATH=<where cbm is installed>
#   cmake --build build --target check

cmake_minimum_required(VERSION 3.20)
project(downstream LANGUAGES C CXX)
option(SHARED_MLIR "Link libMLIR.so rather than MLIR's static libraries" OFF)

find_package(CBM 0.1 REQUIRED)

add_executable(downstream-opt downstream-opt.cpp)
# LLVM is built without run-time type information by default, and its users must be too.
if(NOT LLVM_ENABLE_RTTI)
  target_compile_options(downstream-opt PRIVATE -fno-rtti)
endif()
if(SHARED_MLIR)
  target_link_libraries(downstream-opt PRIVATE CBM::CBM MLIR LLVM)
else()
  target_link_libraries(downstream-opt PRIVATE CBM::CBM MLIROptLib)
endif()

configure_file(test/lit.site.cfg.py.in test/lit.site.cfg.py @ONLY)
find_program(LIT NAMES lit llvm-lit HINTS "${LLVM_TOOLS_BINARY_DIR}" REQUIRED)
add_custom_target(check COMMAND "${LIT}" -v test DEPENDS downstream-opt VERBATIM)
