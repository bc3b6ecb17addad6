seed: 1          # of every random number
language: en
# stocks: [cod]  # which files of config/stocks/ to run; all of them if left out
