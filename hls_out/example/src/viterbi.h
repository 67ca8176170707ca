// DECODERS soft Viterbi decoders in lockstep, each taking one trellis step a clock.
//
// A state holds the last MEMORY input bits, the newest at the MSB. A path's metric is the sum of the LLRs of the bits
// that it sends as 1, and the lower metric survives. Time is cut into blocks of TRACEBACK steps. While block n is
// computed, block n - 1 is traced back from state 0 to find the state at the end of block n - 2, block n - 3 is
// traced back to decode it, and block n - 4 is sent. Survivor memory is therefore 6 blocks, whatever the frame.
//
// No reset is needed between codewords: with the first MEMORY decisions of each forced to 0, every path leads back
// to state 0 at the end of the one before. Codewords are padded to whole blocks, with decisions forced alike.
#ifndef SOR_VITERBI_H
#define SOR_VITERBI_H

#include "bits.h"
#include "flow.h"
#include "probes.h"
#include "tables.h"

typedef ap_uint<MEMORY> state_t;
typedef ap_uint<STATES> decision_word;  // bit s: the oldest bit of the predecessor of state s
typedef ap_int<llr_t::width> soft_t;    // an LLR's raw code; its scale does not matter here

inline decision_word add_compare_select(metric_t metric[STATES], soft_t first, soft_t second, bool forced) {
#pragma HLS inline
  const metric_t branch[4] = {0, second, first, first + second};
#pragma HLS array_partition variable=branch type=complete
  metric_t next[STATES];
#pragma HLS array_partition variable=next type=complete
  decision_word decisions = 0;
  for (int state = 0; state < STATES; ++state) {
    const metric_t even = metric[(2 * state) % STATES] + branch[BRANCH_LABEL[2 * state]];
    const metric_t odd = metric[(2 * state + 1) % STATES] + branch[BRANCH_LABEL[2 * state + 1]];
    const bool take_odd = !forced && metric_t(odd - even) < 0;  // modulo comparison; a tie goes to the even one
    next[state] = take_odd ? odd : even;
    decisions[state] = take_odd;
  }
  for (int state = 0; state < STATES; ++state) metric[state] = next[state];
  return decisions;
}

inline state_t predecessor(state_t state, decision_word decisions) {
#pragma HLS inline
  return state_t(state << 1) | state_t(decisions[state.to_int()] ? 1 : 0);
}

void viterbi(hls::stream<pair_word> &pairs, hls::stream<byte_word> &bytes) {
  const int PADDED_STEPS = BLOCKS * TRACEBACK;
  metric_t metric[DECODERS][STATES];
#pragma HLS array_partition variable=metric type=complete dim=0
  // Each traceback has its own copy of the decisions, so every RAM has one writer and one reader.
  decision_word for_training[DECODERS][TRACEBACK][2], for_decoding[DECODERS][TRACEBACK][4];
#pragma HLS array_partition variable=for_training type=complete dim=1
#pragma HLS array_partition variable=for_decoding type=complete dim=1
#pragma HLS bind_storage variable=for_training type=ram_s2p impl=lutram
#pragma HLS bind_storage variable=for_decoding type=ram_s2p impl=bram
  bool reversed[DECODERS][TRACEBACK][2];
#pragma HLS array_partition variable=reversed type=complete dim=1
  state_t training[DECODERS], decoding[DECODERS];
#pragma HLS array_partition variable=training type=complete
#pragma HLS array_partition variable=decoding type=complete
  for (int decoder = 0; decoder < DECODERS; ++decoder) {
#pragma HLS unroll
    training[decoder] = decoding[decoder] = 0;
    for (int state = 0; state < STATES; ++state) {
#pragma HLS unroll
      metric[decoder][state] = 0;
    }
  }
  byte_word word = 0;
  int offset = 0, block = 0, time = 0, round = 0, sent = 0;

trellis_steps:
  for (int step = 0; step < ROUNDS * PADDED_STEPS + 4 * TRACEBACK; ++step) {
#pragma HLS pipeline II=1
    const bool has_input = round < ROUNDS && time < STEPS;
    const bool has_output = block >= 4 && sent < MESSAGE_BITS;
    const int back = TRACEBACK - 1 - offset;
    pair_word llrs = 0;
    if (has_input) llrs = pairs.read();

    for (int decoder = 0; decoder < DECODERS; ++decoder) {
      const soft_t first = get<soft_t>(llrs, 2 * decoder * soft_t::width);
      const soft_t second = get<soft_t>(llrs, (2 * decoder + 1) * soft_t::width);
      const decision_word decisions = add_compare_select(metric[decoder], first, second, !has_input || time < MEMORY);
      for_training[decoder][offset][block & 1] = decisions;
      for_decoding[decoder][offset][block & 3] = decisions;
      for (int lsb = 0; lsb < STATES; lsb += 32)
        PROBE(decision, round * DECODERS + decoder, (time * STATES + lsb) / (STATES < 32 ? STATES : 32), ap_uint<32>(decisions >> lsb));

      if (offset == 0) {
        decoding[decoder] = training[decoder];
        training[decoder] = 0;
      }
      if (block >= 1) training[decoder] = predecessor(training[decoder], for_training[decoder][back][(block - 1) & 1]);
      if (block >= 3) {
        reversed[decoder][back][block & 1] = decoding[decoder][MEMORY - 1];
        decoding[decoder] = predecessor(decoding[decoder], for_decoding[decoder][back][(block - 3) & 3]);
      }
      if (has_output) word[8 * decoder + (sent & 7)] = reversed[decoder][offset][(block - 1) & 1];
    }

    if (has_output && ((sent & 7) == 7 || sent == MESSAGE_BITS - 1)) {
      bytes.write(word);
      word = 0;
    }
    if (block >= 4) advance<PADDED_STEPS>(sent);
    if (advance<PADDED_STEPS>(time)) ++round;
    if (advance<TRACEBACK>(offset)) ++block;
  }
}

#endif
