/* A meter that encrypts its answers. */
#include "meter.h"

#include "mbus/protocol/security.h"

#include <nettle/aes.h>
#include <nettle/cbc.h>
#include <nettle/nettle-meta.h>
#include <string.h>

enum {
  HEADER_SIZE = 12,
  BEFORE_CONFIGURATION = 10,
  MAC_AT = 8,
  MAC_SIZE = 8,
  BLOCKS_MAX = 13,
  FILLER = 0x2F
};

static const mbus_key master = {
    MBUS_KEY_AES, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}};

static void append(mbus_frame *frame, const uint8_t *bytes, size_t count) {
  memcpy(frame->data + frame->size, bytes, count);
  frame->size = (uint8_t)(frame->size + count);
}

/* It covers the AFL's control byte and counter, and all after itself. */
static void sign(mbus_frame *frame, const mbus_key *key) {
  uint8_t mac[MBUS_KEY_SIZE];
  mbus_cmac(key, (mbus_span){frame->data + 3, MAC_AT - 3},
            (mbus_span){frame->data + MAC_AT + MAC_SIZE,
                        frame->size - (size_t)(MAC_AT + MAC_SIZE)},
            mac);
  memcpy(frame->data + MAC_AT, mac, MAC_SIZE);
}

void sim_encrypt(sim_meter *meter, mbus_frame *answer) {
  const mbus_frame plain = *answer;
  const mbus_header header = mbus_telegram_parse(answer).header;
  size_t size = plain.size - (size_t)HEADER_SIZE,
         blocks = (size + 2 + AES_BLOCK_SIZE - 1) / AES_BLOCK_SIZE;
  uint8_t data[BLOCKS_MAX * AES_BLOCK_SIZE], vector[AES_BLOCK_SIZE] = {0};
  if (plain.ci != 0x72 || plain.size < HEADER_SIZE || blocks > BLOCKS_MAX)
    return;
  /* Fillers at the end would be part of a vendor's block. */
  memset(data, FILLER, sizeof data);
  memcpy(data + blocks * AES_BLOCK_SIZE - size, plain.data + HEADER_SIZE, size);

  bool is_mode_7 = meter->security == 7;
  uint32_t counter = (uint32_t)++meter->counter;
  mbus_key key = is_mode_7
                     ? mbus_key_derive(&master, 0, counter, header.identity.id)
                     : master;
  struct aes128_ctx aes;
  if (!is_mode_7)
    mbus_mode_5_vector(&header.identity, header.access_number, vector);
  aes128_set_encrypt_key(&aes, key.bytes);
  cbc_encrypt(&aes, nettle_aes128.encrypt, AES_BLOCK_SIZE, vector,
              blocks * AES_BLOCK_SIZE, data, data);

  answer->size = 0;
  if (is_mode_7) {
    answer->ci = 0x90;
    sim_put(answer, "0F 002C 25", counter, 4);
    sim_put(answer, "0000000000000000", plain.ci, 1);
  }
  append(answer, plain.data, BEFORE_CONFIGURATION);
  sim_put(answer, "", blocks << 4 | (is_mode_7 ? 0x100700U : 0x0500U),
          is_mode_7 ? 3 : 2);
  append(answer, data, blocks * AES_BLOCK_SIZE);
  key = mbus_key_derive(&master, 1, counter, header.identity.id);
  if (is_mode_7)
    sign(answer, &key);
}
