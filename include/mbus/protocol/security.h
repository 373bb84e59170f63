/* Security modes 5 and 7 of EN 13757-7. No text that comes from here shows a
 * key. */
#ifndef MBUS_PROTOCOL_SECURITY_H
#define MBUS_PROTOCOL_SECURITY_H

#include "mbus/protocol/telegram.h"

enum { MBUS_KEY_SIZE = 16 };

typedef struct {
  enum { MBUS_KEY_ABSENT, MBUS_KEY_NONE, MBUS_KEY_AES } kind;
  uint8_t bytes[MBUS_KEY_SIZE];
} mbus_key;

#define MBUS_KEY_CHOICES                                                       \
  "32 hex digits, or \"none\" if a converter has decrypted the telegram"

bool mbus_key_parse(const char *text, mbus_key *key);

typedef struct {
  mbus_identity pattern;
  mbus_key key;
} mbus_listed_key;

typedef struct {
  mbus_listed_key *items;
  size_t count;
} mbus_key_list;

/* Where a meter's key comes from; the first that has one counts. */
typedef struct {
  mbus_key own;
  const mbus_key_list *list; /* or NULL */
  /* Has the telegram decrypted by someone who keeps the key. May be NULL. */
  void (*decrypt_remotely)(void *remote, const mbus_identity *sender,
                           mbus_telegram *telegram);
  void *remote;
} mbus_keys;

/* Gives an encrypted telegram its records, or a refusal. `sender` stands in for
 * an identity that the telegram lacks, and may have wildcards. */
void mbus_decrypt(mbus_telegram *telegram, const mbus_keys *keys,
                  const mbus_identity *sender);

/* The AES-CMAC of two pieces, of which the second may be empty. */
void mbus_cmac(const mbus_key *key, mbus_span first, mbus_span second,
               uint8_t mac[MBUS_KEY_SIZE]);

/* For mode 7: `usage` is 0 for the cipher's key, and 1 for the MAC's. */
mbus_key mbus_key_derive(const mbus_key *key, uint8_t usage, uint32_t counter,
                         uint32_t id);

/* For mode 5. */
void mbus_mode_5_vector(const mbus_identity *identity, uint8_t access_number,
                        uint8_t vector[MBUS_KEY_SIZE]);

#endif
