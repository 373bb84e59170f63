#include "mbus/protocol/security.h"

#include "mbus/protocol/hex.h"
#include "mbus/protocol/request.h"

#include <nettle/aes.h>
#include <nettle/cbc.h>
#include <nettle/cmac.h>
#include <nettle/memops.h>
#include <nettle/nettle-meta.h>
#include <nettle/version.h>
#include <string.h>
#include <strings.h>

enum { ALL_BLOCKS = 15, DERIVATION_A = 1 };

bool mbus_key_parse(const char *text, mbus_key *key) {
  *key = (mbus_key){.kind = strcasecmp(text, "none") == 0 ? MBUS_KEY_NONE
                                                          : MBUS_KEY_AES};
  return key->kind == MBUS_KEY_NONE ||
         mbus_hex_parse(text, key->bytes, MBUS_KEY_SIZE) == MBUS_KEY_SIZE;
}

void mbus_cmac(const mbus_key *key, mbus_span first, mbus_span second,
               uint8_t mac[MBUS_KEY_SIZE]) {
  struct cmac_aes128_ctx cmac;
  cmac_aes128_set_key(&cmac, key->bytes);
  cmac_aes128_update(&cmac, first.size, first.bytes);
  if (second.size)
    cmac_aes128_update(&cmac, second.size, second.bytes);
#if NETTLE_VERSION_MAJOR >= 4
  cmac_aes128_digest(&cmac, mac);
#else
  cmac_aes128_digest(&cmac, MBUS_KEY_SIZE, mac);
#endif
}

mbus_key mbus_key_derive(const mbus_key *key, uint8_t usage, uint32_t counter,
                         uint32_t id) {
  mbus_command block = {1, {usage}};
  mbus_command_add(&block, counter, 4);
  mbus_command_add(&block, id, 4);
  memset(block.bytes + block.size, 7, 7);
  mbus_key derived = {.kind = MBUS_KEY_AES};
  mbus_cmac(key, (mbus_span){block.bytes, AES_BLOCK_SIZE}, (mbus_span){0},
            derived.bytes);
  return derived;
}

void mbus_mode_5_vector(const mbus_identity *identity, uint8_t access_number,
                        uint8_t vector[MBUS_KEY_SIZE]) {
  mbus_command address = {0};
  mbus_command_add(&address, identity->maker, 2);
  mbus_command_add(&address, identity->id, 4);
  mbus_command_add(&address, identity->version, 1);
  mbus_command_add(&address, identity->medium, 1);
  memset(vector, access_number, MBUS_KEY_SIZE);
  memcpy(vector, address.bytes, address.size);
}

static bool has_right_mac(const mbus_telegram *telegram, const mbus_key *key,
                          uint32_t id) {
  const mbus_security *security = &telegram->security;
  const uint8_t *data = telegram->frame.data;
  size_t after = security->mac_at + security->mac_size;
  uint8_t mac[MBUS_KEY_SIZE];
  mbus_key mac_key = mbus_key_derive(key, 1, security->counter, id);
  mbus_cmac(&mac_key,
            (mbus_span){data + security->signed_from,
                        security->mac_at - security->signed_from},
            (mbus_span){data + after, telegram->frame.size - after}, mac);
  return memeql_sec(mac, data + security->mac_at, security->mac_size);
}

/* 0 if the telegram does not hold as many blocks as it says. */
static size_t encrypted_size(const mbus_telegram *telegram) {
  size_t blocks = telegram->security.configuration >> 4 & 0x0F;
  size_t present =
      (telegram->frame.size - telegram->records_at) / AES_BLOCK_SIZE;
  return AES_BLOCK_SIZE * (blocks == ALL_BLOCKS ? present
                           : blocks <= present  ? blocks
                                                : 0);
}

static bool is_supported(const mbus_telegram *telegram) {
  const mbus_security *security = &telegram->security;
  bool can_derive =
      security->has_counter && (security->extension >> 4 & 3) == DERIVATION_A;
  return (telegram->code == 5 || (telegram->code == 7 && can_derive)) &&
         encrypted_size(telegram);
}

/* One wrong key in 65,536 gives the two fillers too, so without a MAC the
 * records must also end where the frame does. */
static bool take_plain(mbus_telegram *telegram, mbus_telegram plain,
                       bool is_proven) {
  if (!mbus_telegram_looks_plain(&plain))
    return false;
  mbus_telegram_read_plain(&plain);
  bool is_accepted = is_proven || plain.state == MBUS_TELEGRAM_WHOLE;
  if (is_accepted)
    *telegram = plain;
  return is_accepted;
}

static bool decrypt_with(mbus_telegram *telegram, const mbus_key *key,
                         const mbus_identity *identity) {
  mbus_telegram plain = *telegram;
  uint8_t vector[AES_BLOCK_SIZE] = {0};
  mbus_key cipher_key = *key;
  if (telegram->code == 5)
    mbus_mode_5_vector(identity, telegram->header.access_number, vector);
  else
    cipher_key =
        mbus_key_derive(key, 0, telegram->security.counter, identity->id);
  struct aes128_ctx aes;
  aes128_set_decrypt_key(&aes, cipher_key.bytes);
  cbc_decrypt(&aes, nettle_aes128.decrypt, AES_BLOCK_SIZE, vector,
              encrypted_size(telegram), plain.frame.data + plain.records_at,
              telegram->frame.data + telegram->records_at);
  return take_plain(telegram, plain, telegram->security.mac_size > 0);
}

/* Mode 5 puts the whole identity into the vector, and a wrong version or medium
 * there changes only the first record's value. Mode 7 needs the id alone. */
static bool is_known(const mbus_identity *identity, unsigned mode) {
  bool is_whole = identity->maker != MBUS_ANYONE.maker &&
                  identity->version != MBUS_ANYONE.version &&
                  identity->medium != MBUS_ANYONE.medium;
  return !mbus_digits_have_wildcard(identity->id) && (mode == 7 || is_whole);
}

static void use_key(mbus_telegram *telegram, const mbus_key *key,
                    const mbus_identity *identity) {
  mbus_refusal *refusal = &telegram->security.refusal;
  if (key->kind == MBUS_KEY_NONE) {
    if (!take_plain(telegram, *telegram, true))
      *refusal = MBUS_NOT_DECRYPTED_YET;
  } else if (!is_supported(telegram)) {
    *refusal = MBUS_UNSUPPORTED_CIPHER;
  } else if (!telegram->header.has_identity &&
             !is_known(identity, telegram->code)) {
    *refusal = MBUS_NO_IDENTITY;
  } else if (telegram->security.mac_size &&
             !has_right_mac(telegram, key, identity->id)) {
    *refusal = MBUS_WRONG_MAC;
  } else if (!decrypt_with(telegram, key, identity)) {
    *refusal = MBUS_WRONG_KEY;
  }
}

static const mbus_key *key_for(const mbus_keys *keys,
                               const mbus_identity *identity) {
  if (keys->own.kind != MBUS_KEY_ABSENT)
    return &keys->own;
  for (size_t i = 0; keys->list && i < keys->list->count; i++)
    if (mbus_identity_matches(&keys->list->items[i].pattern, identity))
      return &keys->list->items[i].key;
  return NULL;
}

void mbus_decrypt(mbus_telegram *telegram, const mbus_keys *keys,
                  const mbus_identity *sender) {
  if (telegram->state != MBUS_TELEGRAM_ENCRYPTED)
    return;
  const mbus_identity identity =
      telegram->header.has_identity ? telegram->header.identity : *sender;
  const mbus_key *key = key_for(keys, &identity);
  if (key)
    use_key(telegram, key, &identity);
  else if (keys->decrypt_remotely)
    keys->decrypt_remotely(keys->remote, &identity, telegram);
}
