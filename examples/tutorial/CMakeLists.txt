cmake_minimum_required(VERSION 3.21)
project(stripes C)

find_package(CBM REQUIRED COMPONENTS models)

add_executable(firmware main.c board.c)
target_link_options(firmware PRIVATE -nostartfiles -T "${CMAKE_CURRENT_SOURCE_DIR}/board.ld")
cbm_add_model(firmware stripes.tflite TARGET cortex-m4)
