"""How well the partitioner finds speech, speakers and labels, and what it costs.

    python -m benchmarks.partitioning [--part tune] [--speaker-model MODEL] [--scale HOURS...]

Nothing here was fitted on: see benchmarks/voices.py. The bulletins are assembled, not broadcast. The real
television has no split, and thresholds were set on it.
"""

from benchmarks.command import benchmark_parser
from benchmarks.partitioning.report import report
from benchmarks.partitioning.scale import report_scale


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--speaker-model", help="an ONNX file or a name on the hub")
    parser.add_argument(
        "--scale", type=float, nargs="+", metavar="HOURS", help="measure only time and memory"
    )
    arguments = parser.parse_args()
    if arguments.scale:
        report_scale(arguments.scale)
    else:
        report(arguments.part, arguments.speaker_model)


if __name__ == "__main__":
    main()
