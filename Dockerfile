FROM python:3.11-slim

WORKDIR /source
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps . && useradd --create-home --uid 10001 basket

USER 10001
ENV HOME=/home/basket
WORKDIR /home/basket
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
  CMD ["python", "-c", "import urllib.request as web; web.build_opener(web.ProxyHandler({})).open('http://127.0.0.1:8501/_stcore/health', timeout=4)"]

# The published port decides who can connect; see docs/deployment.md.
CMD ["basket", "app", "--host", "0.0.0.0", "--port", "8501", "--no-browser"]
