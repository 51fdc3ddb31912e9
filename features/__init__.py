"""The whole policy of who gets the cores, with the measurements that it rests on. It starts no process.

Before a race, `measure`, `classes` and `plan` choose the workers. During it, `evidence` describes each engine, `shares`
scores it, and `policy` gives the turns. Every number is in `numbers`, and `fitting` finds the fitted ones.
"""
