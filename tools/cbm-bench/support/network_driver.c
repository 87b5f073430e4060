// Runs a network through its C wrapper, renamed. The arguments describe its
// results and then its inputs, each as "r" or "i", its kind of element ("f" or
// "n"), the element's bytes and the sizes: "if4x1x49x10". Prints a digest of
// the first call's results on standard output, and the seconds of one call on
// standard error.

#include "best_time.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { MostPointers = 12, MostWords = 3 + 2 * 8 };

// The C calling conventions let a callee ignore the pointers that it lacks.
void runNetwork(void *, void *, void *, void *, void *, void *, void *, void *,
                void *, void *, void *, void *);

static intptr_t Inputs[MostPointers][MostWords];
static intptr_t Results[MostPointers * MostWords];
static void *Pointers[MostPointers];
static struct {
  intptr_t *Descriptor;
  long Bytes;
} Outputs[MostPointers];
static int OutputCount;
static uint64_t Digest;

static void run(void) {
  void **P = Pointers;
  runNetwork(P[0], P[1], P[2], P[3], P[4], P[5], P[6], P[7], P[8], P[9], P[10],
             P[11]);
}

static void release(void) {
  for (int I = 0; I < OutputCount; ++I)
    free((void *)Outputs[I].Descriptor[0]);
}

static void runAndRelease(void) {
  run();
  release();
}

// Wide integers are taken for indices, and stay small.
static void fill(char *Data, char Kind, long Width, long Count) {
  static uint32_t State = 1;
  for (long I = 0; I < Count; ++I) {
    State = State * 1664525 + 1013904223;
    if (Kind == 'f' && Width == 4)
      ((float *)Data)[I] = (float)(State >> 8) / (1 << 23) - 1;
    else
      Data[I * Width] = (char)(State >> (Width == 1 ? 24 : 28));
  }
}

int main(int Count, char **Words) {
  if (Count > MostPointers)
    return 1;
  int Used = 0;
  intptr_t *NextResult = Results;
  for (int I = 1; I < Count; ++I) {
    char *Rest;
    long Width = strtol(Words[I] + 2, &Rest, 10), Elements = 1, Rank = 0;
    intptr_t *Descriptor = Inputs[I];
    while (*Rest && 3 + 2 * Rank < MostWords)
      Elements *= Descriptor[3 + Rank++] = strtol(Rest + 1, &Rest, 10);
    if (Words[I][0] == 'r') {
      Outputs[OutputCount].Descriptor = NextResult;
      Outputs[OutputCount++].Bytes = Elements * Width;
      NextResult += 3 + 2 * Rank;
      Pointers[0] = Results;
      Used = 1;
      continue;
    }
    for (long Axis = Rank, Stride = 1; Axis-- > 0;
         Stride *= Descriptor[3 + Axis])
      Descriptor[3 + Rank + Axis] = Stride;
    char *Data = calloc(Elements, Width);
    fill(Data, Words[I][1], Width, Elements);
    Descriptor[0] = Descriptor[1] = (intptr_t)Data;
    Pointers[Used++] = Descriptor;
  }

  run();
  for (int I = 0; I < OutputCount; ++I)
    for (long Byte = 0; Byte < Outputs[I].Bytes; ++Byte)
      Digest = Digest * 1000003 + ((uint8_t *)Outputs[I].Descriptor[1])[Byte];
  release();
  printf("%llx\n", (unsigned long long)Digest);
  fprintf(stderr, "%g\n", bestSeconds(runAndRelease));
  return 0;
}
