// Self-checking testbench of sor_receiver. It opens the vector files by bare name, as Vitis copies them.
#include "testbench.h"

template <class Top>
int test_receiver(Top top, std::FILE *dump) {
  Port<channel_word, CHANNEL_WORDS> channel("channel.hex");
  Port<noise_word, NOISE_WORDS> noise("noise.hex");
  Port<received_word, RECEIVED_WORDS> received("received.hex");
  Port<byte_word, BITS_WORDS> bits("bits.hex");
  return run_frames("sor_receiver", top, dump, bits, channel, noise, received);
}

#ifndef SOR_PROBES
int main() { return test_receiver(sor_receiver, nullptr); }
#endif
