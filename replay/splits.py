"""Which public records are for training and which are for testing."""


def _records(database: str, numbers: str) -> tuple[str, ...]:
    return tuple(f"{database}/{number}" for number in numbers.split())


# The split by patient of de Chazal et al. (2004). 201 and 202 are one person.
DS1 = _records(
    "mitdb",
    "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230",
)
DS2 = _records(
    "mitdb",
    "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234",
)
PACED_TRAIN = _records("mitdb", "102 104")
PACED_TEST = _records("mitdb", "107 217")
SVDB_TRAIN = _records(
    "svdb",
    "800 803 804 806 809 810 812 822 823 825 828 829 841 844 845 847 850 851 853 856 "
    "857 859 862 863 865 868 869 871 874 875 877 880 881 883 886 887 889 892 893",
)
SVDB_TEST = _records("svdb", "801 807 820 826 842 848 854 860 866 872 878 884 890")
NSTDB_TEST = _records(
    "nstdb",
    "118e24 118e18 118e12 118e06 118e00 118e_6 119e24 119e18 119e12 119e06 119e00 119e_6",
)
