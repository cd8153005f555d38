"""The benchmark of real programs. docs/benchmarks.md describes the method.

`workloads` lists what is run, `install` fetches the programs, `runner` runs one workload once, and
`tables` compares two drivers. The other files are what the programs themselves run.
"""
