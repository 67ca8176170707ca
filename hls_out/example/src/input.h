// Input: H, y and the noise variance arrive quantised. This stage clears the lanes past the last antenna,
// and holds each value to its format, since a port can carry the one code that AP_SAT_SYM excludes.
#ifndef SOR_INPUT_H
#define SOR_INPUT_H

#include "bits.h"
#include "flow.h"
#include "probes.h"

template <class T, class Plain, class Word>
T admit(Word &word, int field, bool used) {
#pragma HLS inline
  const T value = used ? get<Plain>(word, field * T::width) : Plain(0);
  put(word, field * T::width, value);
  return value;
}

void input_channel(hls::stream<channel_word> &port, hls::stream<channel_word> &to_gram,
                   hls::stream<channel_word> &to_matched) {
  int group = 0, item = 0;
channel_words:
  for (int step = 0; step < CHANNELS * GROUPS; ++step) {
#pragma HLS pipeline II=1
    channel_word word = port.read();
    for (int lane = 0; lane < ANTENNA_LANES; ++lane) {
      const int antenna = group * ANTENNA_LANES + lane;
      for (int field = 0; field < 2 * USERS; ++field) {
        const channel_t value = admit<channel_t, channel_port_t>(word, lane * 2 * USERS + field, antenna < ANTENNAS);
        PROBE(channel, item, antenna * 2 * USERS + field, value);
      }
    }
    to_gram.write(word);
    to_matched.write(word);
    if (advance<GROUPS>(group)) ++item;
  }
}

void input_received(hls::stream<received_word> &port, hls::stream<received_word> &received) {
  int group = 0, vector = 0;
received_words:
  for (int step = 0; step < VECTORS * GROUPS; ++step) {
#pragma HLS pipeline II=1
    received_word word = port.read();
    for (int field = 0; field < 2 * ANTENNA_LANES; ++field) {
      const int index = group * 2 * ANTENNA_LANES + field;
      const received_t value = admit<received_t, received_port_t>(word, field, index < 2 * ANTENNAS);
      PROBE(received, vector, index, value);
    }
    received.write(word);
    if (advance<GROUPS>(group)) ++vector;
  }
}

void input_noise(hls::stream<noise_word> &port, hls::stream<noise_word> &noise) {
noise_words:
  for (int item = 0; item < CHANNELS; ++item) {
#pragma HLS pipeline II=1
    noise_word word = port.read();
    const noise_t value = admit<noise_t, noise_port_t>(word, 0, true);
    PROBE(noise, item, 0, value);
    noise.write(word);
  }
}

#endif
