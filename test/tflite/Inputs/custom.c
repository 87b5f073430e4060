/* The custom layers of samples.py, written from what their header says. */

#include "m.h"

void m_custom_My_Filter(const uint8_t *input0, float *output0) {
  for (int i = 0; i < M_CUSTOM_MY_FILTER_OUTPUT0_ELEMENTS; ++i) {
    float real = (input0[i] - M_CUSTOM_MY_FILTER_INPUT0_ZERO_POINT) *
                 M_CUSTOM_MY_FILTER_INPUT0_SCALE;
    output0[i] = real * M_CUSTOM_MY_FILTER_OPTION_GAIN +
                 M_CUSTOM_MY_FILTER_OPTION_LOWER_LIMIT;
  }
}

void m_custom_My_Filter_1(const uint8_t *input0, const float *input2,
                          float *output0) {
  static const int shape[] = M_CUSTOM_MY_FILTER_1_INPUT0_SHAPE;
  for (int i = 0; i < shape[0] * shape[1]; ++i)
    output0[i] = input0[i] + input2[i % shape[1]];
}
