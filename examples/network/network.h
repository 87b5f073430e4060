#ifndef NETWORK_H
#define NETWORK_H

enum { SIDE = 32, DIRECTIONS = 4 };

// @network of network.mlir. It works in one static arena, so it is not
// reentrant.
void network(const float image[SIDE][SIDE], float shares[DIRECTIONS]);

#endif // NETWORK_H
