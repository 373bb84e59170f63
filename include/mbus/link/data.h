/* Requests for data and commands, with the resets and the FCB that they need.
 * Each leaves its answer in transaction->reply. */
#ifndef MBUS_LINK_DATA_H
#define MBUS_LINK_DATA_H

#include "mbus/link/reset.h"

typedef enum { MBUS_FCB_TOGGLE, MBUS_FCB_CLEAR, MBUS_FCB_SET } mbus_fcb;

/* The first telegram of a readout. With OK, `facts` say how it was asked for.
 */
mbus_outcome mbus_request_first(mbus_transaction *transaction, mbus_fcb fcb,
                                mbus_request_facts *facts);

/* Straight after that, the same with the other FCB. Fills in `facts`, which
 * have `of_first` set. If the meter gives no second answer, the reply is the
 * first again. */
mbus_outcome mbus_request_again(mbus_transaction *transaction,
                                mbus_second_facts *facts);

/* The next telegram of the chain that began with `header`. */
mbus_outcome mbus_request_next(mbus_transaction *transaction,
                               const mbus_header *header);

/* A vendor's request for a further telegram, after the readout that began with
 * `header`. If it is only acknowledged, REQ_UD2 follows. The FCB is not known
 * afterwards, so the next readout begins with a reset. */
mbus_outcome mbus_request_extra(mbus_transaction *transaction,
                                const mbus_command *command, bool fcb,
                                const mbus_header *header);

/* A SND_UD. Its acknowledgement does not prove that the meter obeyed. */
mbus_outcome mbus_send_command(mbus_transaction *transaction,
                               const mbus_command *command);

#endif
