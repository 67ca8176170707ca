// Control that several stages share.
#ifndef SOR_FLOW_H
#define SOR_FLOW_H

#include "config.h"

// One digit of a flattened loop nest: counts to COUNT - 1, then returns to 0 and carries.
template <int COUNT>
bool advance(int &digit) {
#pragma HLS inline
  const bool carry = COUNT == 1 || digit == COUNT - 1;
  digit = carry ? 0 : digit + 1;
  return carry;
}

// A word that is used USES times: read from the stream at use 0, and from `held` afterwards.
template <int USES, class Word, int WORDS>
Word read_or_recall(hls::stream<Word> &stream, Word (&held)[WORDS], int index, int use) {
#pragma HLS inline
  if (USES > 1 && use != 0) return held[index];
  const Word word = stream.read();
  if (USES > 1) held[index] = word;
  return word;
}

#endif
