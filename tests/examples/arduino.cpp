// Enough of the Arduino API to run a sketch for 3 s of pretended time. micros() wraps after
// one second, a lead is off from 1.2 to 1.4 s, and the loop is held up for 42 ms at 2 s.
#include <cstdint>
#include <iostream>

enum { INPUT, HIGH, A0 };
static uint64_t now = 0;

uint32_t micros() { return uint32_t(now - 1000000); }
void pinMode(int, int) {}
int digitalRead(int) { return now >= 1200000 && now < 1400000; }
int analogRead(int) { return 500 + now / 4000 % 37 * 3; }

struct {
  void begin(long) {}
  template <class T> void print(T value) { std::cout << value; }
  template <class T> void println(T value) { std::cout << value << "\r\n"; }
} Serial;

#include "../../examples/clocked_ecg/clocked_ecg.ino"

int main() {
  for (setup(); now < 3000000; now += now == 2000000 ? 42000 : 100) loop();
}
