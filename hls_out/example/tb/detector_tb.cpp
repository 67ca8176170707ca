// Self-checking testbench of sor_detector. It opens the vector files by bare name, as Vitis copies them.
#include "testbench.h"

template <class Top>
int test_detector(Top top, std::FILE *dump) {
  Port<channel_word, CHANNEL_WORDS> channel("channel.hex");
  Port<noise_word, NOISE_WORDS> noise("noise.hex");
  Port<received_word, RECEIVED_WORDS> received("received.hex");
  Port<llr_word, LLRS_WORDS> llrs("llrs.hex");
  return run_frames("sor_detector", top, dump, llrs, channel, noise, received);
}

#ifndef SOR_PROBES
int main() { return test_detector(sor_detector, nullptr); }
#endif
