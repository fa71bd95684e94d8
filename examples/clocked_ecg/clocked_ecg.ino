// An AD8232 board sampled by the clock, for ecgmon:
//
//     ecgmon run serial:/dev/ttyUSB0
//
// Wiring: OUTPUT to A0, LO+ to pin 10, LO- to pin 11, 3.3V and GND.
// Each line is "n:COUNT,ecg:VALUE,lo:0 or 1". The count shows a lost line, and the line
// "# fs=250" gives the rate.

const int ECG_PIN = A0;
const int LO_PLUS_PIN = 10;
const int LO_MINUS_PIN = 11;

// The period must be a whole number of microseconds. At 115200 baud, 250 lines a second take
// at most 62% of the link, so printing never delays a sample.
const uint32_t RATE_HZ = 250;
const uint32_t PERIOD_US = 1000000UL / RATE_HZ;

uint32_t due;
uint32_t count = 0;

void setup() {
  Serial.begin(115200);
  pinMode(LO_PLUS_PIN, INPUT);
  pinMode(LO_MINUS_PIN, INPUT);
  due = micros();
}

void loop() {
  // The signed difference stays right when micros() wraps, every 71 minutes.
  int32_t late = (int32_t)(micros() - due);
  if (late < 0) return;

  // Deadlines advance by whole periods, so no delay adds up. A sample that was missed
  // altogether leaves a hole in the count.
  uint32_t missed = (uint32_t)late / PERIOD_US;
  count += missed;
  due += (missed + 1) * PERIOD_US;

  int value = analogRead(ECG_PIN);
  bool off = digitalRead(LO_PLUS_PIN) == HIGH || digitalRead(LO_MINUS_PIN) == HIGH;

  // Said again and again, since not every board restarts when its port is opened.
  if (count % 50 == 0) {
    Serial.print("# fs=");
    Serial.println(RATE_HZ);
  }
  Serial.print("n:");
  Serial.print(count++);
  Serial.print(",ecg:");
  Serial.print(value);
  Serial.println(off ? ",lo:1" : ",lo:0");
}
