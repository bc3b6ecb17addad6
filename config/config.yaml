# yaml-language-server: $schema=schemas/config.json
seed: 1          # of every random number
language: en     # or ru
cache_limit_gb: 5
# stocks: [cod]  # which files of config/stocks/ to run; all of them if left out
