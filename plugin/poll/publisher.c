#include "mbus/poll/publisher.h"

typedef struct {
  char text[2 * MBUS_MESSAGE_MAX];
} sentence;

static sentence about_bus(const mbus_publisher *publisher, const char *text) {
  sentence said;
  mbus_format(said.text, sizeof said.text, "bus \"%s\": %s",
              publisher->bus_name, text);
  return said;
}

static sentence about_meter(const mbus_publisher *publisher, const char *name,
                            const mbus_target *target, const char *text) {
  sentence said;
  mbus_format(said.text, sizeof said.text,
              "meter \"%s\" (%s on bus \"%s\"): %s", name,
              mbus_target_label(target).text, publisher->bus_name, text);
  return said;
}

void mbus_log_bus(const mbus_publisher *publisher, mbus_severity severity,
                  const char *text) {
  publisher->sink->log(publisher->sink, severity,
                       about_bus(publisher, text).text);
}

void mbus_tell_bus_state(const mbus_publisher *publisher,
                         mbus_severity severity, const char *text) {
  mbus_log_bus(publisher, severity, text);
  publisher->sink->describe(publisher->sink, publisher->bus_name, MBUS_PROBLEM,
                            severity == MBUS_OKAY ? "" : text);
}

void mbus_log_meter(const mbus_publisher *publisher, const char *name,
                    const mbus_target *target, mbus_severity severity,
                    const char *text) {
  publisher->sink->log(publisher->sink, severity,
                       about_meter(publisher, name, target, text).text);
}

void mbus_notify_meter(const mbus_publisher *publisher, const char *name,
                       const mbus_target *target, mbus_severity severity,
                       const char *type, const char *series, const char *text) {
  mbus_log_meter(publisher, name, target, severity, text);
  publisher->sink->notify(publisher->sink, severity, name, type, series,
                          about_meter(publisher, name, target, text).text);
}
