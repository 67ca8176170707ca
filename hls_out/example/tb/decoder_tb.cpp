// Self-checking testbench of viterbi_decoder. It opens the vector files by bare name, as Vitis copies them.
#include "testbench.h"

template <class Top>
int test_decoder(Top top, std::FILE *dump) {
  Port<pair_word, PAIRS_WORDS> pairs("decoder_pairs.hex");
  Port<byte_word, BITS_WORDS> bits("decoder_bits.hex");
  return run_frames("viterbi_decoder", top, dump, bits, pairs);
}

#ifndef SOR_PROBES
int main() { return test_decoder(viterbi_decoder, nullptr); }
#endif
