"""One made-up ECG, written the way that each device and program saves it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

SECONDS = 8
NOON = datetime(2024, 3, 9, 11, 59, 57)
UNIX = 1_709_985_597


def ecg(fs: float, seconds: float = SECONDS) -> np.ndarray:
    """Return whole microvolts of a heart at 75 bpm."""
    t = np.arange(round(fs * seconds)) / fs
    phase = t % 0.8
    waves = [(120, 0.2, 0.025), (1100, 0.36, 0.011), (-250, 0.39, 0.01), (300, 0.6, 0.045)]
    signal = sum(height * np.exp(-(((phase - at) / wide) ** 2) / 2) for height, at, wide in waves)
    noise = np.random.default_rng(1).normal(0, 6, len(t))
    return np.rint(signal + 60 * np.sin(2 * t) - 80 + noise).astype(int)


def other(i: int, size: float = 100.0) -> str:
    """Return a sample of something that is not an ECG."""
    return f"{size * (np.sin(i / 40) + 0.1 * np.sin(i * 1.7)):.3f}"


def clock(seconds: float, form: str = "%Y-%m-%d %H:%M:%S.%f", cut: int = 3) -> str:
    text = (NOON + timedelta(seconds=seconds)).strftime(form)
    return text[: len(text) - cut]


@dataclass
class Export:
    fs: float
    head: str
    row: Callable[[int, float, int], str] | None
    """Takes the index, the seconds and the microvolts."""
    gives: str = "raw"
    """``mV`` where the file states its unit, else ``raw``."""
    rate: float | None = None
    """What ``--rate`` has to say."""
    whole: Callable[[list[int]], str] | None = None
    tail: str = ""

    def text(self) -> str:
        values = ecg(self.fs).tolist()
        if self.row is None:
            return self.head + self.whole(values) + self.tail
        rows = (self.row(i, i / self.fs, v) for i, v in enumerate(values))
        return self.head + "".join(f"{row}\n" for row in rows) + self.tail


def joined(values: Iterable[object], separator: str = ",") -> str:
    return separator.join(map(str, values))


def packets(values: list[int], size: int) -> list[tuple[int, list[int]]]:
    return [(i, values[i : i + size]) for i in range(0, len(values), size)]


def comma(value: float, places: int = 3) -> str:
    return f"{value:.{places}f}".replace(".", ",")


def late(t: float, every: float) -> float:
    """Return when a computer saw a sample that was sent in bursts."""
    burst = int(t / every) + 1
    return burst * every + (burst * 7919 % 11) * every / 40


_OPENSIGNALS = {
    "position": 0,
    "sampling rate": 1000,
    "resolution": [4, 1, 1, 1, 1, 10, 10],
    "channels": [1, 2],
    "sensor": ["EMG", "ECGBIT"],
    "label": ["A1", "A2"],
    "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
}
_SHIMMER = ["Timestamp_Unix", "ECG_EMG_Status1", "ECG_LA-RA_24BIT", "ECG_LL-RA_24BIT"]

EXPORTS = {
    "Apple Watch": Export(
        512.4,
        'Name,Test\nDate of Birth,"Jan 1, 1980"\nRecorded Date,2024-03-09 11:59:57 -0500\n'
        'Classification,Sinus Rhythm\nSymptoms,\nSoftware Version,1.90\nDevice,"Watch6,2"\n'
        "Sample Rate,512.4 hertz\n\n\nLead,Lead I\nUnit,µV\n\n",
        lambda i, t, v: f"{v:.3f}",
        "mV",
    ),
    "Apple Watch in German": Export(
        512.414,
        'Name,Test\nGeburtstag,01.01.1980\nSoftwareversion,1.90\nGerät,"Watch6,2"\n'
        'Messrate,"512,414 Hertz"\n\n\nAbleitung,Ableitung I\nEinheit,µV\n\n',
        lambda i, t, v: comma(v + 0.25),
        "mV",
    ),
    "Apple Watch in French": Export(
        512,
        'Nom,Test\nVersion du logiciel,2\nAppareil,"Watch7,1"\nFréquence,512\xa0hertz\n\n\n'
        "Dérivation,Dérivation I\nUnité,µV\n\n",
        lambda i, t, v: f'"{comma(v)}"',
        "mV",
    ),
    "Samsung Health Monitor": Export(
        499.348,
        "Name,Test\nDate of birth,1980-01-01\nAverage heart rate,75.0\n"
        "Classification,Sinus rhythm\nSymptoms,\nSoftware version,1.2.0\nDevice,SM-R860\n"
        "Sample rate,499.348 Hz\nLead,Lead I\n\n",
        lambda i, t, v: f"{v / 1000}",
    ),
    "Withings": Export(
        300,
        "date,type,frequency,duration,wearposition,signal,doctor_assessment\n",
        None,
        whole=lambda v: (
            f'2024-03-09T11:59:57+01:00,ECG,300,8,1,"[{joined(v)}]",\n'
            f'2024-03-08T10:00:00+01:00,ECG,300,8,1,"[{joined(v[::-1])}]",\n'
        ),
    ),
    "Fitbit": Export(
        250,
        "reading_id,reading_time,result_classification,heart_rate,waveform_samples\n",
        None,
        rate=250,
        whole=lambda v: f"a1,Sat Mar 09 11:59:57 UTC 2024,NSR,75,[{joined(v, '  ')}]\n",
    ),
    "Polar Sensor Logger": Export(
        130,
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        lambda i, t, v: (
            f"{clock(t, '%Y-%m-%dT%H:%M:%S.%f')};"
            f"{599616050941733632 + round(t * 1e9)};{t * 1000:.6f};{v}"
        ),
        "mV",
    ),
    "ECG Logger for Polar": Export(
        130,
        "time,ecg,hr,rr,marker\n",
        lambda i, t, v: f"{UNIX * 10**9 + round(t * 1e9)},{v / 1000}" + ",75,800" * (i % 104 == 9),
    ),
    "packets as lists": Export(
        130,
        "timestamp,samples\n",
        None,
        whole=lambda v: "".join(f'{UNIX + i / 130:.4f},"{run}"\n' for i, run in packets(v, 65)),
    ),
    "packets as cells": Export(
        125,
        "",
        None,
        whole=lambda v: "".join(f"{5000 + i * 8},{joined(run)}\n" for i, run in packets(v, 8)),
    ),
    "OpenBCI GUI 5": Export(
        250,
        "%OpenBCI Raw EXG Data\n%Number of channels = 3\n%Sample Rate = 250 Hz\n"
        "%Board = OpenBCI_GUI$BoardCytonSerial\nSample Index, EXG Channel 0, EXG Channel 1, "
        "EXG Channel 2, Accel Channel 0, Other, Analog Channel 0, Timestamp, Marker Channel, "
        "Timestamp (Formatted)\n",
        lambda i, t, v: (
            f"{i % 256}.0, -187500.02, {v:.2f}, {other(i)}, {0.02 * (i % 10 == 0)}, "
            f"192.0, 0.0, {UNIX + late(t, 0.48) + i % 120 * 1e-5:.6f}, 0.0, {clock(late(t, 0.48))}"
        ),
        "mV",
    ),
    "OpenBCI GUI 3": Export(
        250,
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
        "%First Column = SampleIndex\n%Last Column = Timestamp \n"
        "%Other Columns = EEG data in microvolts followed by Accel Data (in G)\n",
        lambda i, t, v: (
            f"{i % 256}, {v:.2f}, 0.00, {other(i, 1) if i % 10 == 0 else '0.000'}, "
            f"{clock(late(t, 0.48), '%H:%M:%S.%f')}, {round((UNIX + late(t, 0.48)) * 1000)}"
        ),
        "mV",
    ),
    "BrainFlow": Export(
        250,
        "",
        lambda i, t, v: f"{i % 256:.6f}\t{v:.6f}\t0.000000\t192.000000\t{UNIX + t:.6f}\t0.000000",
    ),
    "OpenSignals": Export(
        1000,
        "# OpenSignals Text File Format. Version 1\n"
        f"# {json.dumps({'00:11:22:33:44:55': _OPENSIGNALS})}\n# EndOfHeader\n",
        lambda i, t, v: f"{i % 16}\t0\t0\t0\t0\t{i * 7919 % 997 if i % 900 < 9 else 500}\t{v}\t",
    ),
    "BioSPPy": Export(
        1000,
        "# Simple Text Format\n# Sampling Rate (Hz):= 1000.00\n# Resolution:= 12\n# Labels:= ECG\n",
        lambda i, t, v: f"{v:.1f}",
    ),
    "Shimmer Consensys": Export(
        512,
        '"sep=\t"\n' + "".join(f"Shimmer_820D_{n}_CAL\t" for n in _SHIMMER) + "\n"
        "ms\tno_units\tmV\tmV\t\n",
        lambda i, t, v: f"{(UNIX + t) * 1000:.15E}\t128.0\t{other(i, 1)}\t{v / 1000}\t",
        "mV",
    ),
    "Zephyr BioHarness": Export(
        250, "Time,EcgWaveform\n", lambda i, t, v: f"{clock(t, '%d/%m/%Y %H:%M:%S.%f')},{v}"
    ),
    "Movesense CSV": Export(
        125,
        '# {"created": "2024-03-09 11:59:57"}\n# device: Movesense 1234\n# Page 1\n'
        '"Elapsed time","ECG"\n',
        lambda i, t, v: f"{t:.3f},{v / 1000}",
    ),
    "Movesense JSON": Export(
        125,
        "",
        None,
        whole=lambda v: json.dumps(
            {"data": [{"ecg": {"Samples": r, "Timestamp": 9000 + 8 * i}} for i, r in packets(v, 8)]}
        ),
    ),
    "JSON document": Export(
        360,
        "",
        None,
        "mV",
        whole=lambda v: json.dumps(
            {"id": 7, "sampling_rate": 360, "units": "uV", "peaks": [3, 90, 500], "signal": v},
            indent=1,
        ),
    ),
    "JSON array": Export(360, "", None, rate=360, whole=json.dumps),
    "JSON rows": Export(
        200, "", None, whole=lambda v: json.dumps([{"t": 5 * i, "ecg": x} for i, x in enumerate(v)])
    ),
    "JSON lines": Export(200, "", lambda i, t, v: json.dumps({"millis": 5 * i, "value": v})),
    "websocket messages": Export(
        360,
        "",
        None,
        "mV",
        whole=lambda v: "".join(
            json.dumps({"fs": 360, "units": "uV", "seq": i // 18, "samples": run}) + "\n"
            for i, run in packets(v, 18)
        ),
    ),
    "BIOPAC AcqKnowledge": Export(
        500,
        "rest.acq\n2 msec/sample\n3 channels\nEMG (5 - 250 Hz w/notch)\nmV\n"
        "ECG (.05 - 150 Hz)\nmV\nRSP100C\nVolts\nmin\tCH1\tCH2\tCH3\t\n\t4000\t4000\t4000\t\n",
        lambda i, t, v: (
            f"{t / 60:.6g}\t{i * 7919 % 997 / 99 * (i % 900 < 20)}\t{v / 1000}\t{other(i)}\t"
        ),
        "mV",
    ),
    "BIOPAC with no time": Export(
        500,
        "rest.acq\n2 msec/sample\n1 channels\nECG100C\nmV\nCH1,\n4000 samples,\n",
        lambda i, t, v: f"{v / 1000},",
        "mV",
    ),
    "LabChart": Export(
        400,
        "Interval=\t0.0025 s\nExcelDateTime=\t4.5360499965277777e+04\t3/9/2024 11:59:57.000\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tPulse\tECG\n"
        "Range=\t10.000 V\t2.000 mV\nUnitName=\tV\tmV\nTopValue=\t*\t*\nBottomValue=\t*\t*\n",
        lambda i, t, v: (
            f"{t:.4f}\t{i * 7919 % 997 / 99 * (i % 900 < 20)}\t{v / 1000}"
            + "\t#* eyes shut" * (i == 700)
        ),
        "mV",
    ),
    "LabVIEW": Export(
        500,
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/03/09\n"
        "Time\t11:59:57.1234\n***End_of_Header***\t\n\nChannels\t1\t\nSamples\t4000\t\n"
        "Y_Unit_Label\tVolts\t\nX0\t0.0000000000000000E+0\t\nDelta_X\t0.002000\t\n"
        "***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n",
        lambda i, t, v: f"\t{v / 1e6:.6f}",
        "mV",
    ),
    "Vernier": Export(
        200,
        '"Latest: Time (s)","Latest: Potential (mV)"\n',
        lambda i, t, v: f"{t:g},{v / 1000}",
        "mV",
    ),
    "MindWare": Export(
        500,
        "Sample Rate:\t500.000000\nTime (s)\tMOBILE_Bio\tMOBILE_GSC\n",
        lambda i, t, v: f"{t:.6f}\t{v / 1e6:.6f}\t{other(i)}",
    ),
    "oscilloscope": Export(
        2500,
        "Model,DS1000\nSample Interval,4.0e-04\nRecord Length,20000\n\nSecond,Volt\n",
        lambda i, t, v: f"{t - 4:+.6E},{v / 1e6:+.5E}",
        "mV",
    ),
    "PhysioBank CSV": Export(
        360,
        "'Elapsed time','V5','MLII'\n'hh:mm:ss.mmm','mV','mV'\n",
        lambda i, t, v: f"'0:{t:06.3f}',{other(i, 1)},{v / 1000:.3f}",
        "mV",
    ),
    "PhysioBank with dates": Export(
        125,
        "'Time and date','RESP','II'\n'hh:mm:ss.mmm dd/mm/yyyy','pm','mV'\n",
        lambda i, t, v: f"'[{clock(t, '%H:%M:%S.%f')} 09/03/2024]',{other(i)},{v / 1000:.3f}",
        "mV",
    ),
    "PhysioBank with intervals": Export(
        128,
        "'sample interval','ECG1','ECG2'\n'0.0078125 sec','mV','mV'\n",
        lambda i, t, v: f"{i},{v / 1000:.3f},{other(i, 1)}",
        "mV",
    ),
    "rdsamp": Export(
        360,
        "   Elapsed time\t   MLII\t     V5\n      (seconds)\t   (mV)\t   (mV)\n",
        lambda i, t, v: f"{t:15.3f}\t{v / 1000:7.3f}\t{other(i, 1):>7}",
        "mV",
    ),
    "twelve leads": Export(
        500,
        "I,II,III,aVR,aVL,aVF,V1,V2,V3,V4,V5,V6\n",
        lambda i, t, v: joined([v // 2, v, v // 3, -v, v // 4, *(v + k for k in range(7))]),
        rate=500,
    ),
    "pandas": Export(250, ",0\n", lambda i, t, v: f"{i},{v}", rate=250),
    "pandas time deltas": Export(
        250, "time,ECG\n", lambda i, t, v: f"0 days 00:00:{t:09.6f},{v}".replace(".000000", "")
    ),
    "NumPy": Export(250, "", lambda i, t, v: f"{t:.18e} {v:.18e}"),
    "signals in rows": Export(
        250, "", None, whole=lambda v: f"{joined(i / 250 for i in range(len(v)))}\n{joined(v)}\n"
    ),
    "Chords": Export(
        500,
        "Counter,Channel1,Channel2\n",
        lambda i, t, v: f"{i % 256},{v},{other(i)}",
        rate=500,
    ),
    "Arduino monitor": Export(
        200,
        "11:59:56.020 -> AD8232 ready\n",
        lambda i, t, v: f"{clock(late(t, 0.033), '%H:%M:%S.%f')} -> {v}",
    ),
    "Arduino plotter": Export(
        250, "12\nStarting...\n", lambda i, t, v: f"Min:-900,ECG:{v},BPM:75", rate=250
    ),
    "Teleplot": Export(250, "", lambda i, t, v: f">ecg:{v}", rate=250),
    "sentences": Export(250, "", lambda i, t, v: f"Time: {4 * i} ms, ECG value: {v}"),
    "PuTTY": Export(
        250,
        "=~=~=~=~=~=~= PuTTY log 2024.03.09 11:59:57 =~=~=~=~=~=~=\nets Jun  8 2016 00:22:57\n"
        "rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\nload:0x3fff0030,len:1344\n",
        lambda i, t, v: f"{v}\r",
        rate=250,
    ),
    "CoolTerm": Export(200, "", lambda i, t, v: f"{clock(late(t, 0.05))}\t{v}"),
    "pyserial": Export(250, "", lambda i, t, v: f"b'{v}\\r\\n'", rate=250),
    "micros() that wraps": Export(
        250, "micros,adc\n", lambda i, t, v: f"{(2**32 - 3_000_000 + 4000 * i) % 2**32},{v}"
    ),
    "whole seconds": Export(
        250, "Date,Time,Value\n", lambda i, t, v: f"{clock(t, '%m/%d/%Y,%I:%M:%S %p', 0)},{v}"
    ),
    "Excel days": Export(
        250, "Zeit;EKG\n", lambda i, t, v: f"{comma(45360.5 + t / 86400, 10)};{v}"
    ),
    "Excel minutes": Export(
        250, "timestamp,ecg\n", lambda i, t, v: f"{clock(t, '%M:%S.%f', 5)},{v}"
    ),
    "European spreadsheet": Export(
        250,
        "Messung 1;;\n;;\nNr.;Spannung [mV];Zeit [s]\n",
        lambda i, t, v: f"{i + 1};{comma(v / 1000)};{comma(t)}",
        "mV",
        tail=";;\nMittelwert;0,051;\n",
    ),
    "rows left whole by a spreadsheet": Export(
        250, '"ms,ecg"\n', lambda i, t, v: f'"{4 * i},{v + 500}"'
    ),
    "tuples": Export(250, "", lambda i, t, v: f"({t}, {v})"),
    "stamp and colon": Export(250, "", lambda i, t, v: f"{1000 + 4 * i}:{v}"),
    "hexadecimal": Export(250, "", lambda i, t, v: f"0x{v + 2048:04X}", rate=250),
    "volts with a decimal comma": Export(250, "", lambda i, t, v: comma(1.5 + v / 1000), rate=250),
    "a period": Export(250, "Sampling period (ms): 4\n", lambda i, t, v: f"{v}"),
    "facts in a table": Export(
        250, "Name,SamplingRate,Unit\nX,250,uV\n", lambda i, t, v: f"{v}", "mV"
    ),
    "beside a pulse wave": Export(
        250, "", lambda i, t, v: f"{t},{3000 * (t % 0.8) ** 0.3 * np.exp(-4 * (t % 0.8)):.0f},{v}"
    ),
    "rate in the name": Export(250, "ecg_250Hz\n", lambda i, t, v: f"{v}"),
    "a signal named for the heart": Export(
        250, "timer,heartrate\n", lambda i, t, v: f"{4.0 * i},{v}"
    ),
}
