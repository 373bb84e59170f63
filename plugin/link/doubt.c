#include "mbus/link/doubt.h"

#define SET_TIMEOUT "if a meter or a gateway on this bus is slow, set Timeout"
#define STOP_OTHER "M-Bus allows one master, so stop or disconnect the other"
#define SEND_TRACE "\"mbusctl read BUS METER --trace\" shows its answers"

static const mbus_doubt_texts texts[MBUS_DOUBT_COUNT] = {
    [MBUS_TRUSTED] = {"trusted", "", ""},
    [MBUS_OTHER_SENDER] = {"other sender", "another meter answers in its place",
                           "try \"mbusctl scan\""},
    [MBUS_OTHER_SELECTED] =
        {"other master's select",
         "another master selects a meter between our select and our request, "
         "and the answer does not say who sent it",
         STOP_OTHER},
    [MBUS_OTHER_ADDRESS] =
        {"other primary address",
         "the answer has another primary address than this meter always had, "
         "so another master may have selected another meter",
         "stop the other master; if the meter has been given a new address, "
         "restart collectd"},
    [MBUS_NOT_OF_THIS_READOUT] = {"not of this readout",
                                  "a telegram may be from another meter than "
                                  "the telegram before it",
                                  SET_TIMEOUT},
    [MBUS_MAY_BE_LATE] = {"may be late",
                          "its answers do not say who sent them, and may be "
                          "another meter's late ones",
                          SET_TIMEOUT},
    [MBUS_MAY_BE_COLLISION] = {"may be a collision",
                               "its answers come between garbled ones, as in a "
                               "collision of several meters",
                               "\"mbusctl scan\" shows the secondary address "
                               "of each meter, to use instead"},
    [MBUS_NEW_IDENTITY] = {"new identity",
                           "meters with different ids answer in turn",
                           "\"mbusctl scan\" shows the secondary address of "
                           "each meter, to use instead"},
    [MBUS_NEWLY_FLAWED] = {"newly flawed",
                           "its telegram is broken or an error report, and has "
                           "not come twice",
                           SEND_TRACE},
    [MBUS_MAY_BE_WRONG_KEY] = {"may be a wrong key",
                               "only some of its answers can be decrypted",
                               "check its Key"},
    [MBUS_SAME_ACCESS_NUMBER] = {"same access number",
                                 "its access number shows a repeat of an "
                                 "earlier answer",
                                 SEND_TRACE},
    [MBUS_MAY_BE_REPEAT] =
        {"may be a repeat",
         "its answer may be a repeat of an earlier one, and "
         "it gives no second",
         "if it rations its readouts, set a longer Interval"},
    [MBUS_OTHERS_ASKED] = {"other master's request",
                           "another master has been heard, so its answer may "
                           "be a repeat of the answer to that master",
                           STOP_OTHER},
    [MBUS_ACCESS_NUMBER_SKIPS] = {"access number skips",
                                  "its access number shows that another master "
                                  "has asked it, so its answer may be a repeat",
                                  STOP_OTHER},
    [MBUS_RESET_UNCONFIRMED] = {"reset unconfirmed",
                                "its answer may be a repeat of an earlier one, "
                                "since the link reset before it may have been "
                                "lost",
                                "if that lasts, check the line"},
    [MBUS_OUT_OF_ORDER] = {"out of order",
                           "late answers may have overtaken its answer, or a "
                           "collision with a slower meter of the same address",
                           SET_TIMEOUT},
    [MBUS_COUNTER_STANDS] = {"counter stands",
                             "its message counter stands, so the answer is the "
                             "last message once more, and no new reading",
                             "if that lasts, the converter no longer hears the "
                             "radio meter"},
    [MBUS_COUNTER_FELL] =
        {"counter fell",
         "its message counter has gone backwards, so the "
         "answer may be an old message that is played again",
         "its values are left out until the counter moves on"},
    [MBUS_CHAIN_NOT_RESET] = {"chain not reset",
                              "no link reset has reached it, so its chain may "
                              "begin in the middle",
                              "set \"ApplicationReset true\""},
    [MBUS_CHAIN_SHARED] = {"chain shared",
                           "another master has been heard since the reset, so "
                           "its chain may have moved on",
                           STOP_OTHER},
    [MBUS_CHAIN_NOT_REWOUND] = {"chain not rewound",
                                "its chain begins with another telegram each "
                                "time, since a link reset does not rewind it",
                                "set \"ApplicationReset true\""},
    [MBUS_MAY_BE_LATE_COPY] = {"may be a late copy",
                               "a telegram of its chain may be a late copy of "
                               "an earlier one",
                               SET_TIMEOUT},
    [MBUS_CHAIN_CHANGED] = {"chain changed",
                            "a telegram of its chain has other records in each "
                            "readout",
                            "lower MaxTelegrams to end before that telegram"},
    [MBUS_OTHER_PAGE] = {"other page",
                         "it answers with other records each time that it is "
                         "asked",
                         "set \"ApplicationReset true\""},
    [MBUS_EARLIER_PAGE] = {"earlier page",
                           "it answers a further request with a telegram that "
                           "it has given already",
                           "check the ExtraRequest"},
};

const mbus_doubt_texts *mbus_doubt_texts_of(mbus_doubt doubt) {
  return &texts[doubt];
}
